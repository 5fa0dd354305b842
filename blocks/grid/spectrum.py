"""Whether phasors at a source's nominal frequency can stand for all that it puts out."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.fields import Floats
from sunwire.engine.model.assumptions import Survey
from sunwire.engine.model.impedance import OPEN, SHORT, BranchKey, source_signal_of
from sunwire.engine.model.quasi_static.forms import Settled
from sunwire.engine.part import Rectifying
from sunwire.engine.units import format_quantity

_MOST_ERROR = 0.005  # of the largest current in the circuit
_MOST_DISTORTION = 0.15  # of a current; it adds 2% to the mean square
_RIPPLE_SHARE = 0.6  # the rms ripple of a bridge's voltage over its fundamental, near full modulation


def require_one_frequency(survey: Survey, path: str, omega: float, steps: Sequence[float], harmonics: Floats) -> None:
    """`steps` are the other angular frequencies that the source takes. A row of `harmonics` has an order and a share.

    Inverters hold their currents, so only the passive parts feel a change. It is judged against the larger of their
    own currents and those that the inverters' filters would pass.
    """
    if not steps and not len(harmonics):
        return

    def currents(at: float, instead: Callable[[Survey], dict[BranchKey, float]] = _passive) -> NDArray[np.complex128]:
        return survey.response(1j * at, instead).currents((path, 0))

    nominal = currents(omega)
    allowed = _MOST_ERROR * max(np.abs(nominal).max(), np.abs(currents(omega, _whole)).max(), 1e-6)
    for other in steps:
        if np.abs(currents(other) - nominal).max() > allowed:
            hertz = format_quantity(other / math.tau, "Hz")
            survey.refuse(path, f"its step to {hertz} changes the impedances of the circuit.", "averaged")
    squares = sum(np.abs(share * currents(order * omega)) ** 2 for order, share, _ in harmonics)
    if (np.sqrt(np.abs(nominal) ** 2 + squares) - np.abs(nominal)).max() > 2 * allowed:
        survey.refuse(path, "its harmonics drive currents that are not small beside the fundamental.", "averaged")


def require_filter(survey: Survey, path: str, carrier: float, lowest_order: float) -> None:
    """A bridge's phasor leaves out its ripple, or with no `carrier` the harmonics of its square wave."""
    sources = (leaf.phasor_frequency() for leaf in survey.leaves.values() if isinstance(leaf, Settled))
    if not (fundamental := next(filter(None, sources), None)):
        return

    def admittance(hertz: float) -> float:
        return 1 / max(abs(survey.response(1j * math.tau * hertz, _whole).seen_by((path, 0))), SHORT)

    hertz, share = (carrier, _RIPPLE_SHARE) if carrier else (lowest_order * fundamental, 1 / lowest_order)
    if share * admittance(hertz) > _MOST_DISTORTION * max(admittance(fundamental), 1e-5):
        cause = (
            f"its current at {format_quantity(hertz, 'Hz')} is not small beside the fundamental. Is a filter missing?"
        )
        survey.refuse(path, cause, "switched" if carrier else "averaged")


def _whole(survey: Survey) -> dict[BranchKey, float]:
    return {key: OPEN for key, branch in survey.branches.items() if isinstance(branch.law, Rectifying)}


def _passive(survey: Survey) -> dict[BranchKey, float]:
    def is_controlled(leaf: object) -> bool:
        return isinstance(leaf, Settled) and not leaf.phasor_frequency()

    sources = (key for key, branch in survey.branches.items() if source_signal_of(branch))
    return _whole(survey) | {key: OPEN for key in sources if is_controlled(survey.leaves[key[0]])}
