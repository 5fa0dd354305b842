"""From curves and a user's choices to a problem, with its bounds and starts."""

import dataclasses
import math
from collections.abc import Mapping, Sequence

from sunwire.blocks.estimation.iv import start
from sunwire.blocks.estimation.iv.choices import LAW_NUMBERS, MODELS, Choices
from sunwire.blocks.estimation.iv.problem import CurveProblem, ManyConditions, OneCondition
from sunwire.blocks.estimation.iv.sweeps import Sweep, in_one_condition
from sunwire.blocks.estimation.solve import Strategy, solve
from sunwire.blocks.estimation.space import Space, Unknown
from sunwire.blocks.pv.laws import STC_IRRADIANCE, STC_TEMPERATURE, thermal_voltage
from sunwire.blocks.pv.module import TYPICAL_ALPHA_SC, TYPICAL_BETA_VOC
from sunwire.engine.errors import InputError

_THERMAL = {"voc_coefficient": ("alpha_sc", "beta_voc"), "pvsyst": ("alpha_sc", "mu_n")}
_LEAST_WARMING = 5.0  # K between curves, for temperature coefficients to be fitted


def pose(sweeps: Sequence[Sweep], choices: Choices, solved: bool) -> CurveProblem:
    if in_one_condition(sweeps):
        if unseen := [name for name in choices.bounds if name in LAW_NUMBERS]:
            raise InputError(f"curves in one light and temperature cannot show '{unseen[0]}'. Give it a fixed value.")
        _require_points(sweeps, choices.free())
        sweep = max(sweeps, key=lambda sweep: len(sweep.v))
        guesses = start.first_guesses(sweep, choices.cells)
        if choices.model == "double":
            single = _single_diode(sweeps, choices.cells, guesses)
            guesses = start.second_diode_guesses(single, sweep, choices.cells)
        else:
            single = guesses[0]
        unknowns = _unknowns(*sweep.extent, sweep.temperature, choices, single)
        return OneCondition(sweeps, choices, choices.space(unknowns, choices.free()), guesses, solved)
    free = choices.free(*thermal_unknowns(choices.law, [sweep.temperature for sweep in sweeps]))
    _require_points(sweeps, free)
    sweep = min(sweeps, key=_remoteness)
    single = _single_diode([sweep], choices.cells, start.first_guesses(sweep, choices.cells))
    guesses = start.second_diode_guesses(single, sweep, choices.cells) if choices.model == "double" else [single]
    return ManyConditions(sweeps, choices, *stc_space(single, guesses, sweep.conditions, choices, free), solved)


def thermal_unknowns(law: str | None, temperatures: Sequence[float]) -> tuple[str, ...]:
    """The law's temperature coefficients, if the temperatures differ enough to show them."""
    if max(temperatures) - min(temperatures) < _LEAST_WARMING:
        return ()
    return _THERMAL.get(law or "", ("alpha_sc", "E_g"))


def stc_space(
    single: Mapping[str, float],
    guesses: Sequence[Mapping[str, float]],
    conditions: tuple[float, float],
    choices: Choices,
    free: Sequence[str],
) -> tuple[Space, list[dict[str, float]]]:
    """Bounds and starts at 25 degC, from guesses that hold in `conditions`. The one-diode `single` sets the scales."""
    of_the_law = {name: value for name, value in choices.fixed.items() if name not in MODELS["double"]}
    law_only = Choices(choices.cells, choices.model, choices.law, fixed=of_the_law)
    modules = [law_only.module(guess).moved_to_stc(*conditions) for guess in (single, *guesses)]
    points = modules[0].key_points()
    volts, amperes = float(points.V_oc), float(points.I_sc)
    typical = {"alpha_sc": TYPICAL_ALPHA_SC * amperes, "beta_voc": TYPICAL_BETA_VOC * volts, "dE_g": 0.0}
    single, *starts = (dataclasses.asdict(module) | typical | {"R_sh_0": 4 * module.R_sh} for module in modules)
    return choices.space(_unknowns(volts, amperes, STC_TEMPERATURE, choices, single), free), starts


def _remoteness(sweep: Sweep) -> tuple[bool, float]:
    distance = abs(math.log(sweep.irradiance / STC_IRRADIANCE)) + abs(sweep.temperature - STC_TEMPERATURE) / 50
    return len(sweep.v) < 8 or not sweep.passes_knee, distance


def _single_diode(sweeps: Sequence[Sweep], cells: int, guesses: Sequence[Mapping[str, float]]) -> dict[str, float]:
    choices = Choices(cells)
    space = choices.space(_unknowns(*sweeps[0].extent, sweeps[0].temperature, choices, guesses[0]), MODELS["single"])
    return space.values(solve(OneCondition(sweeps, choices, space, guesses, True), Strategy()).point)


def _unknowns(
    volts: float, amperes: float, temperature: float, choices: Choices, single: Mapping[str, float]
) -> dict[str, Unknown]:
    unknowns = start.default_unknowns(volts, amperes, choices.cells * thermal_voltage(temperature), single)
    if choices.model == "double":
        unknowns |= {name: unknowns[name].within(*start.ideality_range(single["n"])) for name in ("n", "n2")}
    return unknowns


def _require_points(sweeps: Sequence[Sweep], free: Sequence[str]) -> None:
    count = len({(sweep.conditions, v) for sweep in sweeps for v in sweep.v[:: 1 + len(sweep.v) // 1000].tolist()})
    if count < len(free):
        raise InputError(f"the curve is too short: {count} different voltages cannot give {len(free)} parameters.")
