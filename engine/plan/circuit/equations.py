"""The equations of a circuit for one position of its switches and diodes.

Every voltage and current is a row of weights on the circuit's *columns*. The normal tree decides exactly, from the
wiring alone, which states are dependent and which sections float; what is left are small positive definite systems.
"""

import functools
import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.compiler.libraries import run_compiled
from sunwire.engine.fields import Floats
from sunwire.engine.model.normal_tree import new_tree
from sunwire.engine.part import Capacitive, Driven, Gated, Inductive, Law, Nonlinear, Rectifying, Resistive
from sunwire.engine.plan.circuit.solving import (
    BURDEN,
    CONTACT,
    METER,
    MORE_IDEAL,
    Role,
    Solution,
    new_solution,
    solve_circuit,
)

ABSENT = -1
VOLTAGE, CURRENT, RATE, GUARD = range(4)

# A nonlinear port is a current source if it sees less than this, in ohms, and otherwise a voltage source. Either is
# right, but the wrong one makes the linear part stiff.
_PORT_IMPEDANCE = 1e3
_NO_WEIGHT = 1e-9


@dataclass(frozen=True)
class Element:
    """A branch, with the columns of its state or unknown, of its source, and of the source's time derivative."""

    law: Law
    pins: tuple[tuple[int, float], ...]
    own: int = ABSENT
    source: int = ABSENT
    slope: int = ABSENT
    sign: float = 1.0  # -1 if the branch delivers


class Netlist:
    """What is the same in every topology, and the room in which each is solved."""

    def __init__(self, elements: tuple[Element, ...], columns: int) -> None:
        self.elements, self.lock = elements, threading.Lock()
        claims = [[_role_and_value(element.law, closed) for element in elements] for closed in (False, True)]
        self.claims = np.array([[(*claim, *_claim(*claim)) for claim in either] for either in claims], float)
        incidence = np.zeros((1 + max(node for element in elements for node, _ in element.pins), len(elements)))
        self.solution = solution = new_solution(new_tree(incidence, range(len(elements))), columns)
        for k, element in enumerate(elements):
            for node, weight in element.pins:
                solution.tree.incidence[node, k] = weight
            solution.drops[k] = getattr(element.law, "drop", 0.0)
            sign = element.sign if isinstance(element.law, Driven) else 1.0
            given = (solution.own, element.own), (solution.source, element.source), (solution.slope, element.slope)
            for rows, column in given:
                rows[k, column] = sign if column != ABSENT else 0.0


# Copies of a converter, and the runs of a sweep, often have the same circuit and meet the same topologies.
circuit_of = functools.lru_cache(maxsize=64)(Netlist)


@dataclass(frozen=True)
class Constraint:
    """A loop of capacitors and ideal parts, or a cut through inductors and open parts. Its `row` must be zero."""

    row: Floats
    members: tuple[int, ...]  # first the one that closes it
    is_loop: bool
    yields: bool  # it holds a state that could give way


@dataclass(frozen=True)
class Constraints:
    """A row for each, the unyielding ones first. Jumps and impulses are by element, and per unit of violation."""

    sums: Floats
    unyielding: int
    jumps: Floats
    impulses: Floats  # charge backwards through an ideal part, or flux forwards across an open one
    closers: NDArray[np.int64]
    others: NDArray[np.bool_]  # by element
    are_loops: NDArray[np.bool_]

    def __getitem__(self, number: int) -> Constraint:
        members = int(self.closers[number]), *np.flatnonzero(self.others[number]).tolist()
        return Constraint(self.sums[number], members, bool(self.are_loops[number]), number >= self.unyielding)

    def __iter__(self) -> Iterator[Constraint]:
        return (self[number] for number in range(len(self.sums)))


@dataclass(frozen=True)
class TopologyEquations:
    quantities: Floats  # [VOLTAGE, CURRENT, RATE or GUARD; element; column]
    constraints: Constraints
    divider: tuple[int, ...]  # meters whose readings only their own leakage decides


@functools.lru_cache(maxsize=256)
def equations_of(circuit: Netlist, closed: frozenset[int]) -> TopologyEquations:
    is_closed = np.zeros(len(circuit.elements), int)
    is_closed[list(closed)] = 1
    roles, values, ranks, keys = circuit.claims[is_closed, np.arange(len(is_closed))].T
    with circuit.lock:
        solution = circuit.solution
        solution.roles[:], solution.values[:], solution.tree.order[:] = roles, values, np.lexsort((keys, ranks))
        run_compiled(solve_circuit, solution)
        quantities = np.array([solution.v, solution.i, solution.rates, solution.guards])
        return TopologyEquations(quantities, _constraints(solution), _divider(solution))


def _constraints(solution: Solution) -> Constraints:
    count, roles, loops = solution.count, solution.roles, solution.tree.loops
    closers, passed = solution.closers[:count].copy(), solution.impulses[:count]
    are_loops = solution.tree.is_kept[closers] == 0
    jumps = passed * (roles == roles[closers, None]) / solution.values
    others = (loops[closers] + loops[:, closers].T) != 0
    impulses = np.where(are_loops[:, None], -passed, passed)
    return Constraints(solution.sums[:count].copy(), solution.unyielding, jumps, impulses, closers, others, are_loops)


def _divider(solution: Solution) -> tuple[int, ...]:
    """Meters in series across a live voltage, with only a floating section between them."""
    is_meter = (solution.roles == Role.OPEN) & (solution.values == METER)
    kept = np.flatnonzero(is_meter & (solution.tree.is_kept > 0))
    live = [k for k in kept.tolist() if np.abs(solution.v[k]).max() > _NO_WEIGHT]
    return tuple(sorted({m for k in live for m in (k, *np.flatnonzero(solution.tree.loops[k] * is_meter).tolist())}))


def _role_and_value(law: Law, is_closed: bool) -> tuple[Role, float]:
    match law:
        case Gated() | Rectifying() if not is_closed:
            return Role.OPEN, CONTACT
        case Resistive(R=0):
            return Role.SHORT, MORE_IDEAL
        case Gated(R=R) | Rectifying(R=R) | Resistive(R=R):
            return (Role.RESISTOR, R) if R else (Role.SHORT, 1.0)
        case Capacitive(C=C):
            return Role.CAPACITOR, C
        case Inductive(L=L):
            return Role.INDUCTOR, L
        case Driven(burden=burden):
            return Role.OPEN, BURDEN if burden else METER
        case Nonlinear():
            return Role.PORT, _PORT_IMPEDANCE


def _claim(role: Role, value: float) -> tuple[Role, float]:
    """Low impedances go first, which keeps each system well conditioned."""
    return Role.RESISTOR if role == Role.PORT else role, -value if role in (Role.CAPACITOR, Role.OPEN) else value
