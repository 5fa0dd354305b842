"""End a step where the first guard crosses zero."""

import math

from sunwire.engine.compiler.primitives import any_below, quad_at, shared
from sunwire.engine.kernel.banks import expand_bank, has_moving_part, moving_part
from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.columns import load
from sunwire.engine.kernel.commutation import guard_noise
from sunwire.engine.kernel.polynomial import Polynomial, coefficient, evaluate, first_fall, range_of
from sunwire.engine.kernel.programs import succeeds
from sunwire.engine.kernel.quads import NODES, Curves, ranges_of
from sunwire.engine.kernel.state import CUBIC, Machine

_NEWTON_TRIES = 6


def find_first_crossing(machine: Machine) -> None:
    step = machine.step
    step.end, step.crossing_diode = 1.0, -1
    for position, island in enumerate(machine.islands):
        for number, bank in enumerate(island.guard_banks):
            guards = quad_at(island.guards, 4 * number)
            if has_moving_part(bank) and any_below(guards, moving_part(bank, step.spread, as_bound=True)):
                expand_bank(machine, bank, step.bank_terms, 0)
                if any_below(ranges_of(Curves(step.bank_terms, 0, step.order))[0], 0.0):
                    _find_diode_crossing(machine, position, 4 * number)
    for column in machine.guard_columns:
        if range_of(Polynomial(step.terms, column, CUBIC))[0] < 0 or step.nodes[CUBIC, column] < 0:
            fraction = _land_past_zero(machine, column)
            if fraction < step.end:
                step.end, step.crossing_diode = fraction, -1
    step.reaches_instant &= step.end == 1


@shared
def _find_diode_crossing(machine: Machine, position: int, first: int) -> None:
    """Among the four diodes from `first` on, whose guards are in `bank_terms`."""
    step, island = machine.step, machine.islands[position]
    for diode in range(first, min(first + 4, len(island.diodes))):
        guard = Polynomial(step.bank_terms, diode - first, step.order)
        lowest = range_of(guard)[0]
        # Landing just past zero puts the flipped diode's new guard on its safe side.
        level = min(coefficient(guard, 0), 0.0) - guard_noise(machine, island, diode) if lowest < 0 else 0.0
        fraction = first_fall(guard, level, step.end) if lowest < level else math.inf
        if fraction < step.end:
            step.end, step.crossing_island, step.crossing_diode = fraction, position, diode


@shared
def _land_past_zero(machine: Machine, column: int) -> float:
    """A block's guard is known only through its cubic, so finish on the block's own arithmetic."""
    step = machine.step
    guard = Polynomial(step.terms, column, CUBIC)
    safe, crossed = 0.0, math.inf
    for node in range(CUBIC, 0, -1):
        crossed = NODES[node] if step.nodes[node, column] < 0 else crossed
    x = min(first_fall(guard, 0.0, 1.0), crossed)
    if not x <= 1:
        return math.inf
    _, slope, _ = evaluate(guard, x)
    for attempt in range(60):
        least = 2 * slack(step.start + x * step.length) / step.length
        margin = max(abs(slope) * least, 1e-13 * step.size[column]) * (1 << min(attempt, _NEWTON_TRIES))
        x = min(max(x, least), 1.0)
        value = _evaluate_guard(machine, machine.slots[column], x)
        safe, crossed = (safe, x) if not value >= 0 else (x, crossed)
        if (slope < 0 and -4 * margin <= value <= -0.25 * margin) or crossed - safe <= least:
            break
        x -= (value + margin) / slope
        if attempt >= _NEWTON_TRIES or not safe < x < min(crossed, 1.0):
            if crossed == math.inf:  # only the cubic has crossed
                break
            x = (safe + crossed) / 2
    return crossed


def _evaluate_guard(machine: Machine, slot: int, fraction: float) -> float:
    load(machine, machine.states_read, machine.inputs_read, fraction)
    has_value = succeeds(machine, machine.timed) and succeeds(machine, machine.coupled)
    return machine.values[slot] if has_value else math.nan
