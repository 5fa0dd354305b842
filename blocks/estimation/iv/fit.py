"""Fit a diode model to measured curves."""

import dataclasses
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sunwire.blocks.estimation.contest import Contest
from sunwire.blocks.estimation.findings import assess, undetermined
from sunwire.blocks.estimation.iv.choices import Choices
from sunwire.blocks.estimation.iv.pose import pose
from sunwire.blocks.estimation.iv.problem import CurveProblem
from sunwire.blocks.estimation.iv.result import IVFit
from sunwire.blocks.estimation.iv.sources import CurveSource, are_rivals, curves_of, sweeps_of
from sunwire.blocks.estimation.iv.sweeps import Sweep, in_one_condition
from sunwire.blocks.estimation.solve import Strategy, solve
from sunwire.blocks.tables.curves import Curve
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.fields import Value

OBJECTIVES = ("current", "residual")
READER_OPTIONS = ("voltage", "current", "current_unit", "area", "curve", "sheet", "rows", "decimal")
SEARCH_OPTIONS = ("method", "population", "iterations", "evaluations", "settings", "seed", "seeds", "finish", "device")
_VOLTS_PER_CELL = 0.62


def fit_iv(
    source: CurveSource | list[CurveSource],
    *,
    cells: int | None = None,
    temperature: Value = None,
    irradiance: Value = None,
    model: str = "single",
    objective: str = "current",
    law: str | None = None,
    fixed: Mapping[str, Any] | None = None,
    bounds: Mapping[str, Any] | None = None,
    together: bool = False,
    **options: Any,
) -> IVFit:
    """Fit one module to a file, a tuple (voltages, currents), or a list of them.

    `options` say how to read (voltage, current, current_unit, area, curve, sheet, rows, decimal) and how to search
    (method, population, iterations, evaluations, settings, seed, seeds, finish, device), as in `sunwire fit iv --help`.
    """
    for name in options.keys() - {*READER_OPTIONS, *SEARCH_OPTIONS}:
        raise InputError(f"there is no option '{name}'.{suggest(name, READER_OPTIONS + SEARCH_OPTIONS)}")
    contest = Contest.of(**{name: options.pop(name) for name in SEARCH_OPTIONS if name in options})
    curves = curves_of(source, {**options, "cells": cells if isinstance(cells, int) else None})
    if not (together or isinstance(source, list)):
        refuse_rivals(curves)
    sweeps, notes = sweeps_of(curves, irradiance, temperature)
    choices = Choices.read(cells_of(curves) if cells is None else cells, model, law, fixed, bounds)
    return fit_sweeps(sweeps, choices, objective, contest, notes)


def refuse_rivals(curves: Sequence[Curve], further: str = "") -> None:
    if are_rivals(curves):
        names = ", ".join(f"'{curve.name}'" for curve in curves[:8]) + " ..." * (len(curves) > 8)
        raise InputError(
            f"the file holds {len(curves)} curves ({names}). Choose one with the option 'curve'{further}, or fit one "
            "model to all of them with 'together'."
        )


def cells_of(curves: Sequence[Curve]) -> int:
    if stated := next((curve.cells for curve in curves if curve.cells), None):
        return stated
    volts = max(curves[0].v[curves[0].i > 0], default=0.0)
    hint = f" A silicon device of {volts:.3g} V has about {max(1, round(volts / _VOLTS_PER_CELL))}."
    raise InputError(f"the option 'cells' is needed: the number of cells in series.{hint}")


def fit_sweeps(
    sweeps: Sequence[Sweep], choices: Choices, objective: str, contest: Contest, notes: Sequence[str] = ()
) -> IVFit:
    if objective not in OBJECTIVES:
        raise InputError(f"there is no objective '{objective}'.{suggest(objective, OBJECTIVES)}")
    start = time.perf_counter()
    with np.errstate(all="ignore"):
        problem = _posed(sweeps, choices, objective == "current")
        posing = time.perf_counter() - start
        results = contest.run(problem)
    rows = assess(problem, results.best.point)
    if not any(sweep.passes_knee for sweep in sweeps) and {"n", "I_0"} & {*undetermined(rows)}:
        raise InputError(
            f"the data cannot determine the parameters: the sweep ends at {max(problem.v):.3g} V, before the knee of "
            "the curve. Measure on to open circuit."
        )
    return IVFit(problem, results, rows, posing + sum(run.seconds for run in results.all), list(notes))


def _posed(sweeps: Sequence[Sweep], choices: Choices, solved: bool) -> CurveProblem:
    if choices.law or in_one_condition(sweeps):
        return pose(sweeps, choices, solved)
    rivals = [pose(sweeps, dataclasses.replace(choices, law=law), solved) for law in ("de_soto", "band_gap")]
    return min(rivals, key=lambda problem: solve(problem, Strategy()).score)
