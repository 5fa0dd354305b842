"""What a solution says about each parameter, in the rows and charts of an `Estimate`."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sunwire.blocks.estimation.solve import Problem, Solution
from sunwire.blocks.estimation.space import LOG
from sunwire.engine.estimator import Chart, Estimated, Series
from sunwire.engine.fields import Floats

UNDETERMINED = "not determined by the data"
_SINGULAR = 1e-8  # of the largest singular value; about the accuracy of a derivative by differences


def assess(problem: Problem, point: Floats, noise: float = 0.0) -> list[Estimated]:
    """Values with their standard errors, from the linearised problem and the scatter of its errors.

    A value is undetermined if it can change with no effect, or if two standard errors reach zero (on a log scale, a
    hundredth of it). `noise` is the least that the data can be trusted to, however well they are met.
    """
    space = problem.space
    with np.errstate(all="ignore"):
        errors, differentiate = problem.linearise(point)
        jacobian = np.nan_to_num(differentiate())
    spare = len(errors) - len(space)
    scatter = max(math.sqrt(errors @ errors / spare) if spare > 0 else 0.0, noise)
    margins = np.minimum(1e-6 * space.span, 1e-3 * np.abs(point) + 1e-12 * space.span)
    ends = np.where(point - space.low <= margins, "lower", np.where(space.high - point <= margins, "upper", ""))
    sensitivity, inside = _unit_errors(jacobian), ends == ""
    if inside.any():  # a value that a bound holds cannot move to make up for the others
        sensitivity[inside] = _unit_errors(jacobian[:, inside])
    rows = []
    for unknown, value, spread, end in zip(
        space.unknowns, space.values(point).values(), sensitivity, ends, strict=True
    ):
        error = scatter * spread * abs(unknown.scale.slope(value)) if spread < math.inf else math.inf
        share = math.log(10) if unknown.scale is LOG else 0.5
        loose = error > (share * abs(value) if value else (unknown.likely or (0, unknown.high))[1] / 4)
        notes = [f"on its {end} bound"] * bool(end) + [UNDETERMINED] * bool(loose)
        known = spare > 0 and not end and error < math.inf
        rows.append(Estimated(unknown.name, value, unknown.unit, float(error) if known else None, "; ".join(notes)))
    return rows


def _unit_errors(jacobian: Floats) -> Floats:
    """The standard error of each coordinate if each error had a standard deviation of 1."""
    lengths = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-150)
    square = np.vstack([jacobian / lengths, np.zeros((len(lengths), len(lengths)))])
    _, singular, directions = np.linalg.svd(square, full_matrices=False)
    seen = singular > _SINGULAR * singular[0]
    spread = np.linalg.norm(directions[seen] / singular[seen, None], axis=0) / lengths
    return np.where(np.linalg.norm(directions[~seen], axis=0) > 1e-4, math.inf, spread)


def undetermined(rows: Sequence[Estimated]) -> list[str]:
    return [row.name for row in rows if UNDETERMINED in row.note]


def cautions(rows: Sequence[Estimated], solution: Solution) -> list[str]:
    notes = []
    if loose := undetermined(rows):
        notes.append(f"The data cannot determine {', '.join(loose)}: quite different values fit as well.")
    if pinned := [row.name for row in rows if "bound" in row.note]:
        notes.append(f"On a bound, and so set by it rather than by the data: {', '.join(pinned)}.")
    if not solution.converged:
        notes.append("The fit was still improving when it stopped.")
    return notes


def convergence(histories: Mapping[str, Floats], label: str) -> Chart:
    shown = {name: rows[np.isfinite(rows[:, 1]) & (rows[:, 1] > 0)] for name, rows in histories.items()}
    lines = [Series(name, rows[:, 0], rows[:, 1]) for name, rows in shown.items()]
    return Chart("Convergence", "Evaluations", label, lines, log_x=True, log_y=True)
