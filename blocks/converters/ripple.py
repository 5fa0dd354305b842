"""What a cell's ripple meets in the circuit, and so whether the cell's mean can stand for it.

Averaging takes the cell's current as a triangle on a smooth mean, the voltage that it blocks as smooth, and the power
as carried by the means. The circuit's impedances at the switching frequency show where that cannot be so. What also
depends on the operating point becomes a limit, which a `RippleWatch` checks during the run.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from sunwire.engine.fields import Param
from sunwire.engine.model import join
from sunwire.engine.model.assumptions import Survey
from sunwire.engine.model.averaging import AveragedModulator, MeanCell
from sunwire.engine.model.impedance import OPEN, SHORT, BranchKey
from sunwire.engine.part import Gated, Nonlinear, NonlinearPart, Rectifying
from sunwire.engine.units import format_quantity

_VOLTAGE_PORT, _CURRENT_PORT = 0, 2  # places among the branches of a mean cell
_CURRENT_SOURCE = 1e7  # ohm; finite, so that what it sees is not lost in rounding
_NO_CURRENT = 1e-2 * _CURRENT_SOURCE
_MOST_RESISTIVE = 0.12  # R / (omega L); the ripple is then 0.75 (1 - duty) of the mean current
_CANCELLING = 4  # a bridge whose legs pulse together has this much less ripple
_NOTICEABLY_RESISTIVE = 0.02
_INDUCTANCE_WITHIN = 0.85
_LITTLE_RIPPLE = 0.3  # of the mean current
_LITTLE_DEAD_TIME = 0.005  # of the period
_MOSTLY_RIPPLE = 20.0
_LEFT_OUT = "The power of that ripple is left out."
_SHARED = 0.2  # of one cell's ripple, flowing through another
_STIFF_REACTANCE, _STIFF_RESISTANCE = 1e-3, 2e-4  # of omega L; no likely current leaves a ripple on less
_SWING_TO_ZERO = 2.0  # short of this, a capacitor's straight ramps have the same mean in both parts of the period
_SMALL_SWING = 0.15  # along a PV curve, this costs about 2% of the peak's power
_TYPICAL_FREQUENCY = 2e4  # Hz; stands for one that is wired
_TYPICAL_OHMS = 10.0  # a converter's voltage over its current
_DIRECT = 1e-3  # 1/s


class RipplingCell(MeanCell):
    """A mean cell that is told of its inductor, and of the resistances in the ripple's way."""

    L = Param("H", default=None)
    R_on, R_L, ESR = Param("ohm"), Param("ohm"), Param("ohm")

    def trace_ripple(self, survey: Survey) -> None:
        """Tell the survey which branches the cell's triangle of current reaches, and which its pulses do."""
        for modulator in modulators_of(self, survey).values():
            frequency = modulator.fixed_frequency() or _TYPICAL_FREQUENCY
            response = survey.response(1j * math.tau * frequency, _while_switching)
            if (ohms := abs(load_on(self, survey, frequency))) < _NO_CURRENT:
                survey.spread_ripple(response, (self.bound.path, _CURRENT_PORT), max(ohms, SHORT))
            survey.spread_ripple(response, (self.bound.path, _VOLTAGE_PORT), min(max(ohms, SHORT), _TYPICAL_OHMS))


class Surroundings(NamedTuple):
    """Of one cell, at one frequency. The last four describe what lies behind the voltage that it blocks."""

    inductance: float  # that sets the ripple of the current
    most_ripple: float  # from peak to peak, over the mean current
    why: str  # what goes wrong with more
    R_series: float  # the resistance that all harmonics meet, less the cell's own ESR
    R_falling: float  # that of a load across a capacitor, which harmonic n meets over n^2
    reactance: float
    most_swing: float  # from peak to peak, over the mean voltage

    @property
    def is_in_doubt(self) -> bool:
        return bool(self.why or self.R_series or self.R_falling or self.reactance)


def modulators_of(cell: MeanCell, survey: Survey) -> dict[str, AveragedModulator]:
    makers = {gate: survey.maker(cell.bound.path, gate) for gate in ("gate", "gate_n")}
    return {gate: maker for gate, maker in makers.items() if isinstance(maker, AveragedModulator)}


def load_on(cell: MeanCell, survey: Survey, frequency: float) -> complex:
    """The impedance that the ripple of its current meets."""
    return survey.response(1j * math.tau * frequency, _while_switching).seen_by((cell.bound.path, _CURRENT_PORT))


def lags_the_current(source: str, cell: MeanCell, survey: Survey, frequency: float) -> bool:
    """Whether a signal is a voltage whose ripple comes more from a capacitor's charge than from any resistance."""
    response = survey.response(1j * math.tau * frequency, _while_switching)
    currents = response.currents(port := (cell.bound.path, _CURRENT_PORT))
    volts = currents * response.impedances / (currents[response.place[port]] or 1.0)
    places = {join(key[0], branch.v): response.place[key] for key, branch in survey.branches.items()}
    origins = survey.origins(source)
    if not origins or not origins <= places.keys():
        return False
    ripples = volts[[places[origin] for origin in origins]]
    return bool(abs(ripples.imag).sum() > abs(ripples.real).sum())


def trace_link_ripple(inverter: str, survey: Survey, frequency: float) -> None:
    """Likewise for the current that an inverter's steady-state form draws from its link."""
    response = survey.response(1j * math.tau * frequency, _while_switching)
    survey.spread_ripple(response, (f"{inverter}.draw", 0), _TYPICAL_OHMS)


def surroundings(cell: RipplingCell, survey: Survey, frequency: float) -> Surroundings:
    """Refuses a cell that cannot be averaged at any operating point."""
    omega = math.tau * frequency
    load = load_on(cell, survey, frequency)
    if abs(load) > _NO_CURRENT:
        load = complex(0.0, math.inf)
    else:
        _require_inductor(cell, survey, frequency, load)
    reactance = min(load.imag, omega * (cell.L or math.inf))
    limits = _ripple_limits(cell, survey, omega, load) if reactance < math.inf else []
    most_ripple, why = min(limits, default=(math.inf, ""))
    return Surroundings(reactance / omega, most_ripple, why, *_supply(cell, survey, omega, reactance))


def _supply(cell: RipplingCell, survey: Survey, omega: float, scale: float) -> tuple[float, float, float, float]:
    port, response = (cell.bound.path, _VOLTAGE_PORT), survey.response(1j * omega, _while_switching)
    seen, at_double = response.seen_by(port), survey.response(2j * omega, _while_switching).seen_by(port)
    falling = max(4 / 3 * (seen.real - at_double.real), 0.0)
    series = max(seen.real - falling - cell.ESR, 0.0)
    scale = scale if scale < math.inf else 1.0
    if series + falling < _STIFF_RESISTANCE * scale and abs(seen.imag) < _STIFF_REACTANCE * scale:
        return 0.0, 0.0, 0.0, math.inf
    currents = response.currents(port)
    volts = abs(currents * response.impedances / currents[response.place[port]])
    curved = [key for key, branch in survey.branches.items() if isinstance(branch.law, Nonlinear)]
    on_curves = sum(volts[response.place[key]] for key in curved if not isinstance(survey.leaves[key[0]], MeanCell))
    is_plain_capacitor = seen.imag < 0 and on_curves < abs(seen) / 2
    return series, falling, abs(seen.imag), _SWING_TO_ZERO if is_plain_capacitor else _SMALL_SWING


def _require_inductor(cell: RipplingCell, survey: Survey, frequency: float, load: complex) -> None:
    path, omega, at = cell.bound.path, math.tau * frequency, f"at {format_quantity(frequency, 'Hz')}"
    far_above = survey.response(8j * omega, _while_switching).seen_by((path, _CURRENT_PORT)).imag / 8
    expected = omega * cell.L if cell.L else far_above
    if far_above > _MOST_RESISTIVE * abs(load) and load.imag < _INDUCTANCE_WITHIN * min(expected, far_above):
        survey.refuse(path, f"it drives a circuit that resonates near or above its switching frequency, {at[3:]}.")
    if load.real > _MOST_RESISTIVE * (_CANCELLING if _cancels_ripple(cell, survey, omega) else 1) * load.imag:
        ohms, reactance = (format_quantity(part, "ohm", 3) for part in (load.real, max(0, round(load.imag, 6))))
        survey.refuse(
            path,
            f"its ripple is not small: {at} its current meets {ohms} of resistance beside {reactance} of inductive "
            "reactance. Is a smoothing capacitor or inductor missing?",
        )
    if load.imag < _INDUCTANCE_WITHIN * expected:
        given, found = (format_quantity(reactance / omega, "H", 3) for reactance in (expected, load.imag))
        survey.refuse(path, f"its 'L' is {given}, but {at} the circuit has {found}.")


def _ripple_limits(cell: RipplingCell, survey: Survey, omega: float, load: complex) -> list[tuple[float, str]]:
    path, own = cell.bound.path, list(modulators_of(cell, survey).values())
    port, limits = (path, _CURRENT_PORT), _limits_from_other_cells(cell, survey, omega)
    knows_discontinuity = cell.L and load.imag * _INDUCTANCE_WITHIN < omega * cell.L
    if len(own) == 1:
        if not knows_discontinuity:
            found = format_quantity(load.imag / omega, "H", 3)
            limits.append((2.0, f"Its current stops in each period, and its 'L' is not the circuit's {found}."))
        return limits
    if abs(survey.response(1j * omega, _with_diodes_open).seen_by(port)) > 2 * abs(load):
        if abs(survey.response(_DIRECT, _while_switching).seen_by(port)) > _NO_CURRENT:
            survey.refuse(path, "it feeds a rectifier through a capacitor, so only its ripple carries power.")
        limits.append((2.0, "Diodes outside it rectify that ripple."))
    if not knows_discontinuity and own[0].dead_share() > _LITTLE_DEAD_TIME and own[0].is_steady(survey):
        found = format_quantity(load.imag / omega, "H", 3)
        why = f"It reverses in each period, which undoes the dead time, and its 'L' is not the circuit's {found}."
        limits.append((2.0, why))
    unknown_resistance = load.real - cell.R_L - cell.R_on
    is_lossy = unknown_resistance > _NOTICEABLY_RESISTIVE * load.imag
    if is_lossy and own[0].is_steady(survey) and not _cancels_ripple(cell, survey, omega):
        limits.append((1.0, _LEFT_OUT))
    return limits


def _partners(cell: MeanCell, survey: Survey, omega: float) -> Iterator[tuple[str, AveragedModulator]]:
    """The other cells that this one's ripple flows through, with their modulators."""
    response = survey.response(1j * omega, _while_switching)
    currents = abs(response.currents(port := (cell.bound.path, _CURRENT_PORT)))
    least = _SHARED * currents[response.place[port]]
    for name, number in itertools.compress(response.place, (currents > least).tolist()):
        if number == _CURRENT_PORT and (other := survey.leaves[name]) is not cell and isinstance(other, MeanCell):
            yield from ((name, modulator) for modulator in modulators_of(other, survey).values())


def _cancels_ripple(cell: MeanCell, survey: Survey, omega: float) -> bool:
    """As the legs of a unipolar or a three-phase bridge do, whose modulators share one carrier."""
    own = next(iter(modulators_of(cell, survey).values()))
    rails = _rails(cell.bound.path, survey)
    partners = [(name, theirs) for name, theirs in _partners(cell, survey, omega) if theirs is not own]
    others = [theirs for _, theirs in partners] if any(_rails(name, survey) == rails for name, _ in partners) else []
    return bool(others) and all(theirs.carrier_phase() == own.carrier_phase() is not None for theirs in others)


def _limits_from_other_cells(cell: MeanCell, survey: Survey, omega: float) -> list[tuple[float, str]]:
    """Two cells at the ends of one inductor exchange power at their frequency, unless their pulses line up."""
    path, own, limits = cell.bound.path, next(iter(modulators_of(cell, survey).values())), []
    for name, theirs in _partners(cell, survey, omega):
        is_steady = own.is_steady(survey) and theirs.is_steady(survey)
        is_apart = _rails(path, survey) != _rails(name, survey)
        if _never_exchange(own, theirs):
            limits += [(_MOSTLY_RIPPLE, _LEFT_OUT)] * (is_steady and is_apart)
            continue
        why = f"shares an inductor with '{survey.written(name)}', and their pulses are shifted in phase."
        is_shifted = own.carrier_phase() is None or own.carrier_phase() != theirs.carrier_phase()
        if is_shifted and is_steady:
            survey.refuse(path, f"it {why} That carries power at the switching frequency.")
        if is_shifted or is_apart:
            limits.append((_LITTLE_RIPPLE, f"It {why}"))
    return limits


def _never_exchange(one: AveragedModulator, other: AveragedModulator) -> bool:
    frequencies = one.fixed_frequency(), other.fixed_frequency()
    if one is other or (all(frequencies) and frequencies[0] != frequencies[1]):
        return True
    first, second = one.pulse_centre(), other.pulse_centre()
    return first is not None and second is not None and abs(math.remainder(first - second, 0.5)) < 1e-6


def _rails(path: str, survey: Survey) -> set[str | None]:
    """The nodes between which a cell blocks."""
    switch, diode = (
        {survey.model.nodes.get(join(path, f"{port}.{pin}")) for pin in "pn"} for port in ("switch", "diode")
    )
    return switch ^ diode


def _while_switching(survey: Survey) -> dict[BranchKey, float]:
    """Each cell is a current source beside a voltage source, and the diodes that stand in for it while idle are off."""
    cells = {path for path, leaf in survey.leaves.items() if isinstance(leaf, MeanCell)}
    scopes = {path.rpartition(".")[0] for path in cells}
    instead = {}
    for (path, place), branch in survey.branches.items():
        if path in cells and isinstance(branch.law, Nonlinear):
            instead[path, place] = SHORT if place == _CURRENT_PORT else _CURRENT_SOURCE
        elif path not in cells and path.rpartition(".")[0] in scopes and isinstance(branch.law, Gated | Rectifying):
            instead[path, place] = OPEN
        elif isinstance(branch.law, Rectifying) and isinstance(survey.leaves[path], NonlinearPart):
            instead[path, place] = OPEN  # a bypass diode
    return instead


def _with_diodes_open(survey: Survey) -> dict[BranchKey, float]:
    diodes = {key: OPEN for key, branch in survey.branches.items() if isinstance(branch.law, Rectifying)}
    return _while_switching(survey) | diodes
