"""Solve a circuit along its normal tree, in compiled code, for every voltage and current as a row of weights.

`v` is found for the tree and `i` for the links, role by role, and Kirchhoff's laws give the other halves. The branches
of one role are tied to each other by a small positive definite system.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sunwire.engine.compiler.structs import Integers, Matrix, Struct, Vector
from sunwire.engine.model.normal_tree import Tree, grow

UNITY = 0  # the column that holds 1

# Ideal parts that form a loop share its current as if they had tiny resistances. Sources and meters are this much more
# ideal than switches.
MORE_IDEAL = 1e-6
# Open parts share a voltage as if they leaked, each of these ranks infinitely more than the one before.
CONTACT, METER, BURDEN = 1.0, 2.0, 3.0
_ANY_VALUE = 0.0
_ALL_BUT_INFINITE = 1e8  # amperes per volt round a loop of ideal parts, and volts per ampere into open ones


class Role(IntEnum):
    """In order of their claim to a place in the tree."""

    SHORT, CAPACITOR, RESISTOR, PORT, INDUCTOR, OPEN = range(6)


class Solution(Struct):
    """Tables have a row for each branch, and a column for each of the circuit's."""

    tree: Tree
    roles: Integers
    values: Vector  # the resistance, capacitance, inductance or rank of leakage
    drops: Vector
    own: Matrix  # the branch's state or unknown
    source: Matrix
    slope: Matrix  # of the source

    v: Matrix
    i: Matrix
    rates: Matrix
    guards: Matrix

    # Loops and cuts whose sums must be zero, each by the branch that closes it. The unyielding ones come first.
    count: int
    unyielding: int
    closers: Integers
    sums: Matrix
    impulses: Matrix  # [constraint, branch]

    excess: Matrix  # the direction of the current, or voltage, that an unyielding constraint's violation would drive
    weights: Vector
    factors: Vector
    in_tree: Integers  # room for lists of branches
    in_links: Integers


class Branches(NamedTuple):
    """Those of one role."""

    tree: Integers
    links: Integers


def new_solution(tree: Tree, columns: int) -> Solution:
    count = len(tree.order)
    tables = "own", "source", "slope", "v", "i", "rates", "guards", "sums", "excess"
    return Solution.within(
        None,
        tree=tree,
        impulses=np.zeros((count, count)),
        factors=np.zeros(count * count),
        **{name: np.zeros((count, columns)) for name in tables},
        **{name: np.zeros(count) for name in ("values", "drops", "weights")},
        **{name: np.zeros(count, int) for name in ("roles", "closers", "in_tree", "in_links")},
    )


def solve_circuit(circuit: Solution) -> int:
    """For the `roles`, the `values` and the tree's `order` as they are now."""
    grow(circuit.tree)
    for table in (circuit.v, circuit.i, circuit.rates, circuit.guards, circuit.sums, circuit.impulses, circuit.excess):
        for row in table:
            _clear(row)
    circuit.count = 0
    for k, role in enumerate(circuit.roles):
        if circuit.drops[k]:
            circuit.source[k, UNITY] = circuit.drops[k] if role != Role.OPEN else 0.0
        sets_voltage = circuit.tree.is_kept[k] > 0
        if role in (Role.SHORT, Role.CAPACITOR, Role.PORT) if sets_voltage else role >= Role.PORT:
            known = circuit.v[k] if sets_voltage else circuit.i[k]
            _add(known, 1.0, circuit.own[k])
            _add(known, 1.0, circuit.source[k])
    _solve_resistors(circuit)
    _solve_stores(circuit, Role.CAPACITOR)
    _solve_stores(circuit, Role.INDUCTOR)
    _share_among_shorts(circuit)
    _share_among_opens(circuit)
    circuit.unyielding = circuit.count
    _constrain_stores(circuit, Role.CAPACITOR)
    _constrain_stores(circuit, Role.INDUCTOR)
    _complete(circuit)
    return 0


def _solve_resistors(circuit: Solution) -> None:
    resistors = _having(circuit, Role.RESISTOR, _ANY_VALUE)
    _set_resistors_voltages(circuit, resistors.tree)
    for link in resistors.links:
        _follow(circuit, circuit.i[link], 1.0, link, circuit.v)
        _add(circuit.i[link], -1.0, circuit.source[link])
    _solve(circuit, resistors.links, resistors.tree, circuit.values, circuit.i)
    _set_resistors_voltages(circuit, resistors.tree)


def _set_resistors_voltages(circuit: Solution, resistors: Integers) -> None:
    for k in resistors:
        _clear(circuit.v[k])
        _follow(circuit, circuit.v[k], 1.0, k, circuit.i)
        _scale(circuit.v[k], circuit.values[k])
        _add(circuit.v[k], 1.0, circuit.source[k])


def _solve_stores(circuit: Solution, role: int) -> None:
    """A capacitor that is a link closes a loop of capacitors and sources, and follows them. Inductors are the dual."""
    free, dependent = _free_and_dependent(circuit, role)
    flows, rates = circuit.i if role == Role.CAPACITOR else circuit.v, circuit.rates
    for k in dependent:
        _follow(circuit, rates[k], 1.0, k, circuit.slope)
        _add(flows[k], circuit.values[k], rates[k])
    for k in free:
        _follow(circuit, rates[k], 1.0, k, flows)
    _solve(circuit, free, dependent, circuit.values, rates)
    for k in dependent:
        for other in free:
            _add(rates[k], _kirchhoff(circuit, k, other), rates[other])
        _clear(flows[k])
        _add(flows[k], circuit.values[k], rates[k])


def _constrain_stores(circuit: Solution, role: int) -> None:
    """With the charge, or the flux, that would pass through each branch to set a violation right."""
    free, dependent = _free_and_dependent(circuit, role)
    for k in range(len(circuit.weights)):
        circuit.weights[k] = 1 / circuit.values[k]
    _factorise(circuit, dependent, free, circuit.weights)
    for k in dependent:
        sums, impulses = circuit.sums[circuit.count], circuit.impulses[circuit.count]
        _add(sums, 1.0, circuit.own[k])
        _follow(circuit, sums, -1.0, k, circuit.v if role == Role.CAPACITOR else circuit.i)
        impulses[k] = -1.0
        _substitute(circuit, dependent, impulses.reshape((len(impulses), 1)))
        for other in range(len(impulses)):
            for member in dependent:
                impulses[other] += _kirchhoff(circuit, other, member) * impulses[member]
        circuit.closers[circuit.count] = k
        circuit.count += 1


def _share_among_shorts(circuit: Solution) -> None:
    shorts = _having(circuit, Role.SHORT, _ANY_VALUE)
    _share(circuit, shorts.links, shorts.tree, circuit.values, circuit.i)
    _constrain_ideal(circuit, shorts.links, shorts.tree, circuit.values, circuit.v)


def _share_among_opens(circuit: Solution) -> None:
    for k in range(len(circuit.weights)):
        circuit.weights[k] = 1.0
    for rank in (BURDEN, METER, CONTACT):
        alike = _having(circuit, Role.OPEN, rank)
        _share(circuit, alike.tree, alike.links, circuit.weights, circuit.v)
    for k, value in enumerate(circuit.values):
        circuit.weights[k] = 1.0 if value == CONTACT else MORE_IDEAL  # a meter offers no path to a real current
    opens = _having(circuit, Role.OPEN, _ANY_VALUE)
    _constrain_ideal(circuit, opens.tree, opens.links, circuit.weights, circuit.i)


def _share(circuit: Solution, members: Integers, others: Integers, weights: Vector, table: Matrix) -> None:
    """Give the members the rows at which the weighted sum of squares, over them and the others, is least."""
    if len(members) == 0:
        return
    present = circuit.guards  # which is not needed until the end
    for other in others:
        _follow(circuit, present[other], 1.0, other, table)
    for k in members:
        for other in others:
            _add(table[k], _kirchhoff(circuit, k, other) * weights[other], present[other])
    for other in others:
        _clear(present[other])
    _solve(circuit, members, others, weights, table)


def _constrain_ideal(circuit: Solution, members: Integers, others: Integers, weights: Vector, table: Matrix) -> None:
    for k in members:
        _follow(circuit, circuit.excess[k], 1.0, k, table)
        _add(circuit.excess[k], -1.0, circuit.source[k])
        if _has_weight(circuit.excess[k]):
            _add(circuit.sums[circuit.count], 1.0, circuit.excess[k])
            circuit.closers[circuit.count] = k
            circuit.count += 1
    _solve(circuit, members, others, weights, circuit.excess)


def _complete(circuit: Solution) -> None:
    """A diode's guard is its current while it conducts, and its margin below the forward voltage while it blocks."""
    roles, is_kept = circuit.roles, circuit.tree.is_kept
    for k in range(len(roles)):
        table = circuit.i if is_kept[k] else circuit.v
        _follow(circuit, table[k], 1.0, k, table)
    for k, guard in enumerate(circuit.guards):
        is_open = roles[k] == Role.OPEN
        sign = -1.0 if is_open else 1.0
        if is_open == (is_kept[k] > 0):
            _add(guard, 1.0, circuit.excess[k])
        else:
            _follow(circuit, guard, 1.0, k, circuit.excess)
        _scale(guard, sign * _ALL_BUT_INFINITE)
        _add(guard, sign, circuit.v[k] if is_open else circuit.i[k])
        guard[UNITY] += circuit.drops[k] if is_open else 0.0
        if not (is_open or _has_weight(guard)):  # a diode that carries nothing else carries what meters behind it leak
            for meter in range(len(roles)):
                if roles[meter] == Role.OPEN and circuit.values[meter] != CONTACT:
                    _add(guard, -circuit.tree.loops[k, meter], circuit.v[meter])
    for k, role in enumerate(roles):
        if role == Role.OPEN:
            _clear(circuit.i[k])
            _add(circuit.i[k], 1.0, circuit.source[k])


def _having(circuit: Solution, role: int, value: float) -> Branches:
    kept = links = 0
    for k in range(len(circuit.roles)):
        if circuit.roles[k] == role and value in (_ANY_VALUE, circuit.values[k]):
            if circuit.tree.is_kept[k]:
                circuit.in_tree[kept], kept = k, kept + 1
            else:
                circuit.in_links[links], links = k, links + 1
    return Branches(circuit.in_tree[:kept], circuit.in_links[:links])


def _free_and_dependent(circuit: Solution, role: int) -> tuple[Integers, Integers]:
    stores = _having(circuit, role, _ANY_VALUE)
    return (stores.tree, stores.links) if role == Role.CAPACITOR else (stores.links, stores.tree)


def _kirchhoff(circuit: Solution, k: int, other: int) -> float:
    """The weight of another branch in the voltage of a link, or in the current of a tree branch."""
    return circuit.tree.loops[other, k] - circuit.tree.loops[k, other]


def _follow(circuit: Solution, row: Vector, factor: float, k: int, table: Matrix) -> None:
    """Add what Kirchhoff's laws make of a table for one branch: round its loop, or across its cut."""
    for other in range(len(table)):
        weight = _kirchhoff(circuit, k, other)
        if weight != 0:
            _add(row, factor * weight, table[other])


def _solve(circuit: Solution, members: Integers, others: Integers, weights: Vector, table: Matrix) -> None:
    _factorise(circuit, members, others, weights)
    _substitute(circuit, members, table)


def _factorise(circuit: Solution, members: Integers, others: Integers, weights: Vector) -> None:
    """LU factors of diag(w) + K diag(w) K', where K ties the members to the others. It needs no pivoting."""
    matrix = circuit.factors[: len(members) ** 2].reshape((len(members), len(members)))
    for a, k in enumerate(members):
        for b in range(len(members)):
            matrix[a, b] = weights[k] if a == b else 0.0
        for other in others:
            tie = _kirchhoff(circuit, k, other) * weights[other]
            for b in range(len(members) if tie != 0 else 0):
                matrix[a, b] += tie * _kirchhoff(circuit, members[b], other)
        for b in range(a):
            matrix[a, b] /= matrix[b, b]
            _add(matrix[a][b + 1 :], -matrix[a, b], matrix[b][b + 1 :])


def _substitute(circuit: Solution, members: Integers, table: Matrix) -> None:
    """The members' rows hold the right-hand sides, and then the solution."""
    matrix = circuit.factors[: len(members) ** 2].reshape((len(members), len(members)))
    for a, k in enumerate(members):
        for b in range(a):
            _add(table[k], -matrix[a, b], table[members[b]])
    for a in range(len(members) - 1, -1, -1):
        row = table[members[a]]
        for b in range(a + 1, len(members)):
            _add(row, -matrix[a, b], table[members[b]])
        for column in range(len(row)):
            row[column] /= matrix[a, a]


def _add(row: Vector, factor: float, other: Vector) -> None:
    for column in range(len(row) if factor != 0 else 0):
        row[column] += factor * other[column]


def _clear(row: Vector) -> None:
    for column in range(len(row)):
        row[column] = 0.0


def _scale(row: Vector, factor: float) -> None:
    for column in range(len(row)):
        row[column] *= factor


def _has_weight(row: Vector) -> bool:
    found = False
    for weight in row:
        found |= weight != 0
    return found
