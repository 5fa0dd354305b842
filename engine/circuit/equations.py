"""The equations of a circuit for one position of its switches and diodes.

Every voltage and current is a row of weights on the circuit's *columns*. The normal tree decides exactly, from the
wiring alone, which states are dependent and which sections float; what is left are small positive definite systems.
"""

import functools
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.circuit.tree import normal_tree
from sunwire.engine.fields import Floats
from sunwire.engine.part import Capacitive, Driven, Gated, Inductive, Law, Nonlinear, Rectifying, Resistive

UNITY = 0  # the column that holds 1
ABSENT = -1

# A nonlinear port is a current source if it sees less than this, in ohms, and otherwise a voltage source. Either is
# right, but the wrong one makes the linear part stiff.
_PORT_IMPEDANCE = 1e3
# Ideal parts that form a loop share its current as if they had tiny resistances. Sources and meters are this much more
# ideal than switches.
_MORE_IDEAL = 1e-6
# Open parts share a voltage as if they leaked, each of these ranks infinitely more than the one before.
_CONTACT, _METER, _BURDEN = _LEAKS = (1.0, 2.0, 3.0)
_NO_WEIGHT = 1e-9
_ALL_BUT_INFINITE = 1e8  # amperes per volt round a loop of ideal parts, and volts per ampere into open ones

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Element:
    """A branch, with the columns of its state or unknown, of its source, and of the source's time derivative."""

    law: Law
    pins: tuple[tuple[int, float], ...]
    own: int = ABSENT
    source: int = ABSENT
    slope: int = ABSENT
    sign: float = 1.0  # -1 if the branch delivers


class Circuit:
    """What is the same in every topology. `own`, `source` and `slope` are rows by element."""

    def __init__(self, elements: tuple[Element, ...], columns: int) -> None:
        self.elements = elements
        self.claims = [[_role_and_value(element.law, closed) for closed in (False, True)] for element in elements]
        self.drops = np.array([getattr(element.law, "drop", 0.0) for element in elements])
        self.incidence = np.zeros((1 + max(node for element in elements for node, _ in element.pins), len(elements)))
        self.own, self.source, self.slope = np.zeros((3, len(elements), columns))
        for k, element in enumerate(elements):
            for node, weight in element.pins:
                self.incidence[node, k] = weight
            sign = element.sign if isinstance(element.law, Driven) else 1.0
            for rows, column in ((self.own, element.own), (self.source, element.source), (self.slope, element.slope)):
                rows[k, column] = sign if column != ABSENT else 0.0


# Copies of a converter, and the runs of a sweep, often have the same circuit and meet the same topologies.
circuit_of = functools.lru_cache(maxsize=64)(Circuit)


@dataclass(frozen=True)
class Constraint:
    """A loop of capacitors and ideal parts, or a cut through inductors and open parts. Its `row` must be zero."""

    row: Floats
    members: tuple[int, ...]
    is_loop: bool
    jump: Floats | None = None  # by element, per unit of violation; None if it has no state that could give way
    kick: Floats | None = None  # likewise: charge backwards through an ideal part, or flux forwards across an open one


@dataclass(frozen=True)
class Equations:
    """Rows by element."""

    voltages: Floats
    currents: Floats
    rates: Floats
    guards: Floats
    constraints: tuple[Constraint, ...]  # the unyielding ones first
    divider: tuple[int, ...]  # meters whose readings only their own leakage decides


class Role(IntEnum):
    """In order of their claim to a place in the tree."""

    SHORT, CAPACITOR, RESISTOR, PORT, INDUCTOR, OPEN = range(6)


@functools.lru_cache(maxsize=256)
def equations_of(circuit: Circuit, closed: frozenset[int]) -> Equations:
    return _Analysis(circuit, closed).equations()


def _role_and_value(law: Law, is_closed: bool) -> tuple[Role, float]:
    match law:
        case Gated() | Rectifying() if not is_closed:
            return Role.OPEN, _CONTACT
        case Resistive(R=0):
            return Role.SHORT, _MORE_IDEAL
        case Gated(R=R) | Rectifying(R=R) | Resistive(R=R):
            return (Role.RESISTOR, R) if R else (Role.SHORT, 1.0)
        case Capacitive(C=C):
            return Role.CAPACITOR, C
        case Inductive(L=L):
            return Role.INDUCTOR, L
        case Driven(burden=burden):
            return Role.OPEN, _BURDEN if burden else _METER
        case Nonlinear():
            return Role.PORT, _PORT_IMPEDANCE


def _claim(role: Role, value: float) -> tuple[Role, float]:
    """Low impedances go first, which keeps each system well conditioned."""
    return Role.RESISTOR if role == Role.PORT else role, -value if role in (Role.CAPACITOR, Role.OPEN) else value


def _solve(diagonal: Floats, coupling: Floats, weights: Floats, right: Floats) -> Floats:
    """(diagonal + coupling weights coupling') x = right."""
    if not len(diagonal):
        return right
    matrix = np.diag(diagonal) + coupling * weights @ coupling.T
    scale = 1 / np.sqrt(np.diag(matrix))[:, None]
    return scale * np.linalg.solve(scale * matrix * scale.T, scale * right)


class _Analysis:
    """`v` is filled in for the tree and `i` for the links. Kirchhoff's laws give the other halves."""

    def __init__(self, circuit: Circuit, closed: frozenset[int]) -> None:
        claims = [either[k in closed] for k, either in enumerate(circuit.claims)]
        self.roles, self.value = np.array(claims, float).T
        self.own, self.slope, self.source, self.drops = circuit.own, circuit.slope, circuit.source.copy(), circuit.drops
        self.source[:, UNITY] += self.drops * (self.roles != Role.OPEN)
        self.v, self.i, self.rates = np.zeros((3, *self.own.shape))
        order = sorted(range(len(claims)), key=lambda k: _claim(*claims[k]))
        in_tree, self.loops = normal_tree([element.pins for element in circuit.elements], circuit.incidence, order)
        places: dict[tuple[Role, bool], list[int]] = {(role, side): [] for role in Role for side in (True, False)}
        for k, side in enumerate(in_tree.tolist()):
            places[claims[k][0], side].append(k)
        self.tree, self.links = ({role: np.array(places[role, side], int) for role in Role} for side in (True, False))

    def equations(self) -> Equations:
        for role in (Role.SHORT, Role.CAPACITOR, Role.PORT):
            tree = self.tree[role]
            self.v[tree] = self.own[tree] + self.source[tree]
        for role in (Role.PORT, Role.INDUCTOR, Role.OPEN):
            links = self.links[role]
            self.i[links] = self.own[links] + self.source[links]
        self.solve_resistors()
        yielding = [*self.solve_capacitors(), *self.solve_inductors()]
        loops, surge = self.share_among_shorts()
        cuts, strain = self.share_among_opens()
        voltages, currents = self.v + self.loops.T @ self.v, self.i - self.loops @ self.i
        is_open = self.roles == Role.OPEN
        currents[is_open] = self.source[is_open]
        guards = currents + _ALL_BUT_INFINITE * surge
        guards[is_open] = -(voltages + _ALL_BUT_INFINITE * strain)[is_open]
        guards[:, UNITY] += self.drops * is_open
        # A diode that carries nothing else carries what the meters behind it leak.
        idle, meters = ~is_open & ~guards.any(axis=1), is_open & (self.value != _CONTACT)
        guards[idle] = -self.loops[idle][:, meters] @ voltages[meters]
        unyielding = [constraint for constraint in (*loops, *cuts) if constraint.row.any()]
        return Equations(voltages, currents, self.rates, guards, (*unyielding, *yielding), self.divider())

    def divider(self) -> tuple[int, ...]:
        """Meters in series across a live voltage, with only a floating section between them."""
        live = [k for k in self.tree[Role.OPEN] if self.value[k] == _METER and np.abs(self.v[k]).max() > _NO_WEIGHT]
        return tuple(
            sorted({m for k in live for m in self.cut_of(k) if (self.roles[m], self.value[m]) == (Role.OPEN, _METER)})
        )

    def having(self, role: Role) -> tuple[Indices, Indices, Floats]:
        """The tree branches and the links of one role, and the part of `loops` that joins them."""
        tree, links = self.tree[role], self.links[role]
        return tree, links, self.loops[tree][:, links]

    def link_voltages(self, links: Indices) -> Floats:
        return self.loops[:, links].T @ self.v

    def tree_currents(self, tree: Indices) -> Floats:
        return -self.loops[tree] @ self.i

    def loop_of(self, link: int) -> tuple[int, ...]:
        return (int(link), *np.flatnonzero(self.loops[:, link]).tolist())

    def cut_of(self, branch: int) -> tuple[int, ...]:
        return (int(branch), *np.flatnonzero(self.loops[branch]).tolist())

    def solve_resistors(self) -> None:
        tree, links, joining = self.having(Role.RESISTOR)
        R = self.value
        self.v[tree] = self.source[tree] + R[tree, None] * self.tree_currents(tree)
        self.i[links] = _solve(R[links], joining.T, R[tree], self.link_voltages(links) - self.source[links])
        self.v[tree] = self.source[tree] + R[tree, None] * self.tree_currents(tree)

    def solve_capacitors(self) -> list[Constraint]:
        """One that is a link closes a loop of capacitors and sources, and follows them."""
        tree, links, joining = self.having(Role.CAPACITOR)
        C = self.value
        forced = self.loops[:, links].T @ self.slope
        self.i[links] = C[links, None] * forced
        self.rates[tree] = _solve(C[tree], joining, C[links], self.tree_currents(tree))
        self.rates[links] = forced + joining.T @ self.rates[tree]
        self.i[links] = C[links, None] * self.rates[links]

        charges = np.zeros((len(C), len(links)))
        charges[links] = _solve(1 / C[links], joining.T, 1 / C[tree], -np.eye(len(links)))
        charges -= self.loops @ charges
        jumps = charges * ((self.roles == Role.CAPACITOR) / C)[:, None]
        rows = self.own[links] - self.link_voltages(links)
        return [
            Constraint(rows[k], self.loop_of(link), True, jumps[:, k], -charges[:, k]) for k, link in enumerate(links)
        ]

    def solve_inductors(self) -> list[Constraint]:
        """One that is in the tree lies in a cut of inductors, sources and open parts, and follows them."""
        tree, links, joining = self.having(Role.INDUCTOR)
        L = self.value
        forced = -self.loops[tree] @ self.slope
        self.v[tree] = L[tree, None] * forced
        self.rates[links] = _solve(L[links], joining.T, L[tree], self.link_voltages(links))
        self.rates[tree] = forced - joining @ self.rates[links]
        self.v[tree] = L[tree, None] * self.rates[tree]

        fluxes = np.zeros((len(L), len(tree)))
        fluxes[tree] = _solve(1 / L[tree], joining, 1 / L[links], -np.eye(len(tree)))
        fluxes += self.loops.T @ fluxes
        jumps = fluxes * ((self.roles == Role.INDUCTOR) / L)[:, None]
        rows = self.own[tree] - self.tree_currents(tree)
        return [
            Constraint(rows[k], self.cut_of(branch), False, jumps[:, k], fluxes[:, k]) for k, branch in enumerate(tree)
        ]

    def share_among_shorts(self) -> tuple[list[Constraint], Floats]:
        """Also returns the direction of the current that a loop's unbalanced voltage would drive."""
        tree, links, joining = self.having(Role.SHORT)
        r = self.value
        rows = self.link_voltages(links) - self.source[links]
        self.i[links] = _solve(r[links], joining.T, r[tree], joining.T * r[tree] @ self.tree_currents(tree))
        surge = np.zeros_like(self.i)
        surge[links] = _solve(r[links], joining.T, r[tree], rows)
        constraints = [Constraint(row, self.loop_of(link), True) for row, link in zip(rows, links, strict=True)]
        return constraints, surge - self.loops @ surge

    def share_among_opens(self) -> tuple[list[Constraint], Floats]:
        """Also returns the direction of the voltage that a current with no path would raise."""
        tree, links, joining = self.having(Role.OPEN)
        for leak in reversed(_LEAKS):
            own, others = tree[self.value[tree] == leak], links[self.value[links] == leak]
            shared = self.loops[own][:, others]
            self.v[own] = _solve(np.ones(len(own)), shared, np.ones(len(others)), -shared @ self.link_voltages(others))
        g = np.where(self.value == _CONTACT, 1.0, _MORE_IDEAL)  # a meter offers no path to a real current
        rows = self.tree_currents(tree) - self.source[tree]
        strain = np.zeros_like(self.v)
        strain[tree] = _solve(g[tree], joining, g[links], rows)
        constraints = [Constraint(row, self.cut_of(branch), False) for row, branch in zip(rows, tree, strict=True)]
        return constraints, strain + self.loops.T @ strain
