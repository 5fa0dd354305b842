"""The default datasheet fit on every module of pvlib's CEC table, beside pvlib's `fit_desoto` on a sample.

    python tests/benchmarks/bench_datasheet.py [--every N]

A fit counts if its parameters are positive and pvlib's own solver finds all four points within 0.1%.
"""

import argparse
import collections
import re
import sys
import time
import warnings

import numpy as np
import pvlib

from sunwire.blocks.estimation.datasheet.block import fit_datasheet
from sunwire.engine.errors import InputError

RATINGS = {"V_mp": "V_mp_ref", "I_mp": "I_mp_ref", "V_oc": "V_oc_ref", "I_sc": "I_sc_ref", "cells": "N_s"}
COEFFICIENTS = {"alpha_sc": "alpha_sc", "beta_voc": "beta_oc"}
PEER_SAMPLE = 500


def ours(sheet):
    module = fit_datasheet(**sheet).module
    return module.I_ph, module.I_0, module.R_s, module.R_sh, module.a


def peer(sheet):
    names = ("V_mp", "I_mp", "V_oc", "I_sc", "alpha_sc", "beta_voc", "cells")
    found, _ = pvlib.ivtools.sdm.fit_desoto(*(sheet[name] for name in names), root_kwargs={"method": "lm"})
    return tuple(found[name] for name in ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref"))


def score(label, fit, sheets):
    fitted, causes = np.full((len(sheets), 5), np.nan), collections.Counter()
    start = time.process_time()
    for k, sheet in enumerate(sheets):
        try:
            fitted[k] = fit(sheet)
        except (InputError, RuntimeError) as error:
            causes[re.sub(r"-?\d+(\.\d+)?", "#", str(error))[:90]] += 1
    seconds = time.process_time() - start
    good = (fitted > 0).all(axis=1)
    reached = pvlib.pvsystem.singlediode(*fitted[good].T, method="brentq")
    rated = {name: np.array([sheet[name] for sheet in sheets]) for name in RATINGS}
    errors = [np.abs(reached[name.lower()] / rated[name][good] - 1) for name in ("V_mp", "I_mp", "V_oc", "I_sc")]
    good[good] = np.max(errors, axis=0) < 1e-3
    n = fitted[good, 4] / (rated["cells"][good] * 0.0256926)
    print(
        f"{label:32} {good.sum():6} of {len(sheets)} ({good.mean():.2%})   {1e3 * seconds / len(sheets):5.2f} ms   "
        f"median n {np.median(n):.2f}   n outside 0.8 to 2: {np.mean((n < 0.8) | (n > 2)):.1%}"
    )
    for cause, count in causes.most_common(4):
        print(f"    {count} refused: {cause}")
    return good.mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take every Nth module")
    table = pvlib.pvsystem.retrieve_sam("CECMod").T[:: parser.parse_args().every].to_dict("records")
    full = [{name: row[column] for name, column in (RATINGS | COEFFICIENTS).items()} for row in table]
    bare = [{name: sheet[name] for name in RATINGS} for sheet in full]
    warnings.simplefilter("ignore")
    shares = score("sunwire, four points", ours, bare), score("sunwire, with coefficients", ours, full)
    score("pvlib fit_desoto (lm), a sample", peer, full[:: max(len(full) // PEER_SAMPLE, 1)])
    return 0 if min(shares) >= 0.99 else 1


if __name__ == "__main__":
    sys.exit(main())
