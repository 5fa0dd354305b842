"""The slopes of a diagram's equations at its operating point, reduced to its states."""

import dataclasses
from collections.abc import Mapping, Sequence
from fractions import Fraction

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from sunwire.engine.analysis.equations import Equations
from sunwire.engine.analysis.hybrid import Hybrid, Timing
from sunwire.engine.analysis.relation import Gives
from sunwire.engine.errors import InputError, SimulationError
from sunwire.engine.fields import Complexes, Floats
from sunwire.engine.model.averaging import AveragedModulator
from sunwire.engine.units import simplest_fraction


class Tangent:
    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.row_of = {slot: row for row, slot in enumerate(equations.slots)}
        # A source's time derivative matters to a capacitor straight across it, or an inductor in series.
        pairs = {(b.source, b.slope) for circuit in equations.circuits for b in circuit.island.branches}
        self.derivatives = [pair for pair in sorted(pairs) if pair[0] in self.row_of and pair[1] not in self.row_of]
        with np.errstate(all="ignore"):
            slopes = equations.slopes([slope for _, slope in self.derivatives])
        self.slopes, self.by_derivative = slopes[:, : len(self.row_of)], slopes[:, len(self.row_of) :]
        self.timings = {row: timing for row in range(len(self.row_of)) if (timing := self._timing(row))}
        self.variables = sorted({*self.timings, *np.flatnonzero(equations.gives == Gives.RATE).tolist()})

    def whole(self, output: int | None) -> Hybrid:
        """With every loop closed, and no input."""
        return self._reduced(None, None if output is None else self.row_of.get(output), False)[0]

    def between(self, tap: int, output: int, closed: bool = False) -> Hybrid:
        """From a signal that takes the place of the tap's source, or is added to it if `closed`, to a slot."""
        system, sources, by_derivative = self._reduced(self.row_of[tap], self.row_of.get(output), closed)
        graph = system.graph()
        seen = [*sorted(nx.ancestors(graph, "output") - {"input"}), -1]
        moved = [*sorted(nx.descendants(graph, "input") - {"output"}), -1]
        for k, (source, _) in enumerate(self.derivatives):
            if sources[k, moved].any() and by_derivative[seen, k].any():
                raise InputError(
                    f"the response holds the time derivative of '{self._name(source)}': a capacitor lies straight "
                    "across that source, or an inductor in series with it. Add the resistance that they have."
                )
        return system.between_ports()

    def phasors(self, added: Mapping[int, complex], outputs: Sequence[int], frequencies: Floats) -> Complexes:
        """Of some slots, by frequency in Hz, with sines added to some taps. Nothing may be sampled.

        The equations are solved as they stand, so unlike a state space they can hold the derivative of a source.
        """
        count, gives = len(self.row_of), self.equations.gives
        sources = [self.row_of[source] for source, _ in self.derivatives]
        steady = sparse.diags_array((gives == Gives.VALUE).astype(float)) - self.slopes
        moving = sparse.diags_array((gives == Gives.RATE).astype(float))
        moving = moving - self.by_derivative @ sparse.eye_array(count, format="csr")[sources]
        excitation, rows = np.zeros(count, complex), [self.row_of.get(slot, count) for slot in outputs]
        excitation[[self.row_of[tap] for tap in added]] = list(added.values())
        try:
            solved = (splu(sparse.csc_array(steady + 2j * np.pi * f * moving)).solve(excitation) for f in frequencies)
            return np.array([np.append(values, 0.0)[rows] for values in solved]).T
        except RuntimeError:
            raise SimulationError("at one of the frequencies, the equations have no single solution.") from None

    def _reduced(self, tap: int | None, output: int | None, closed: bool) -> tuple[Hybrid, Floats, Floats]:
        """Also returns how the circuit's sources follow the variables, and how the rows follow their derivatives."""
        equations, count, variables = self.equations, len(self.row_of), self.variables
        slopes, excitation = self.slopes, np.zeros((count, 1))
        if tap is not None:
            excitation[tap] = 1.0
            slopes = slopes if closed else sparse.diags_array(1.0 - excitation[:, 0]) @ slopes
        in_circuit = np.array([owner.in_circuit for owner in equations.owners], bool)
        is_variable = np.isin(np.arange(count), variables)
        driving = np.hstack([excitation, self.by_derivative.toarray()])

        def rows_with(solved: NDArray[np.bool_]) -> tuple[Floats, Floats]:
            """The rows of the variables and the output, and the value of every slot, by variable and by input."""
            values = np.zeros((count, len(variables) + driving.shape[1]))
            values[variables, : len(variables)] = np.eye(len(variables))
            inputs = np.hstack([np.zeros((count, len(variables))), driving])
            if solved.any():
                own = sparse.diags_array((equations.gives == Gives.VALUE).astype(float))
                try:
                    solve = splu(sparse.csc_array((own - slopes)[solved][:, solved])).solve
                except RuntimeError:
                    raise SimulationError(
                        "at the operating point, a loop without states has no single solution."
                    ) from None
                values[solved] = solve((slopes @ values + inputs)[solved])
            observed = np.zeros(values.shape[1]) if output is None else values[output]
            return np.vstack([(slopes @ values + inputs)[variables], observed]), values

        size = len(variables) + 1
        matrix, values = rows_with(~is_variable)
        fresh = rows_with(~is_variable & ~in_circuit)[0][:, :size]  # the circuit is measured before an instant
        fresh[:, :-1][:, equations.gives[variables] >= Gives.RATE] = 0.0
        names = tuple(self._name(equations.slots[row]) for row in variables)
        system = Hybrid(matrix[:, :size], fresh, tuple(map(self.timings.get, variables)), names)
        return system, values[[self.row_of[source] for source, _ in self.derivatives], :size], matrix[:, size:]

    def _timing(self, row: int) -> Timing | None:
        equations = self.equations
        if instance := equations.modulators.get(equations.slots[row]):
            probe = next(leaf.probe for leaf in equations.leaves if leaf.instance is instance)
            probe.load(equations.values)
            assert isinstance(probe.leaf, AveragedModulator)
            frequency, phase, lag = map(float, probe.leaf.sampling())
            period = 1 / Fraction(simplest_fraction(frequency))
            return Timing(period, Fraction(simplest_fraction(phase)) * period, lag / frequency)
        instance = equations.owners[row].instance
        if instance and instance.is_sampled and instance.period:
            return Timing(instance.period, instance.leaf.sample_offset() % instance.period)
        return None

    def _name(self, slot: int) -> str:
        equations = self.equations
        modulator = equations.modulators.get(slot)
        return modulator.path if modulator else equations.name_of(equations.origin(slot))


def negated(system: Hybrid) -> Hybrid:
    signs = np.append(np.ones(len(system.names)), -1.0)[:, None]
    return dataclasses.replace(system, matrix=signs * system.matrix, fresh=signs * system.fresh)
