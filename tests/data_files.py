"""Synthetic data files, and what a block plays from them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import sunwire

FAULTS = Path(__file__).parent / "faults" / "files"
HOUR, KWH = 3600, 3.6e6
OUTPUTS = {"TimeTable": "y", "LoadProfile": "power", "Irradiance": "irradiance"}


def table(header, *columns, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


def saved(folder, text, name="data.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def diagram(kind, path, options, simulate, measure=None):
    blocks = {"block": {"type": kind, "file": str(path), **options}}
    document = {"format": 1, "blocks": blocks, "simulate": simulate, "measure": measure or {}}
    return sunwire.Diagram.from_yaml(json.dumps(document, indent=1))


def played(kind, path, times, options=None, output=None, **simulate):
    """The block's output at these seconds of the run."""
    signal = f"block.{output or OUTPUTS[kind]}"
    measure = {f"at{k}": {"final": signal, "to": float(time)} for k, time in enumerate(times)}
    found = diagram(kind, path, options or {}, {"stop": float(max(times)), **simulate}, measure).run(record=False)
    return np.array([found.measures[name] for name in measure])


def energy(path, options=None, kind="LoadProfile", **simulate):
    """In kWh, or kWh/m2."""
    measure = {"energy": {"integral": f"block.{OUTPUTS[kind]}"}}
    return diagram(kind, path, options or {}, simulate, measure).run(record=False).measures["energy"] / KWH


def refusal(kind, path, options=None, **simulate):
    with pytest.raises(sunwire.InputError) as caught:
        diagram(kind, path, options or {}, {"stop": 1, **simulate}).check()
    return str(caught.value)


def advised_rows(message):
    return {"rows": re.search(r"'rows', such as \"(.*?)\"", message)[1]}
