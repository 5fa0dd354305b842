"""An averaged diagram at rest."""

import functools
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.analysis.equations import Equations
from sunwire.engine.analysis.equilibrium import SLOWEST, find_equilibrium, solve_instant
from sunwire.engine.analysis.ports import check_scalar, cut_at
from sunwire.engine.analysis.relation import Gives
from sunwire.engine.analysis.tangent import Tangent
from sunwire.engine.analysis.transfer import Transfer
from sunwire.engine.errors import Problem, SimulationError
from sunwire.engine.fields import Complexes, Floats
from sunwire.engine.model import Model, join
from sunwire.engine.ports import Measured, Output
from sunwire.engine.units import format_quantity, simplest_fraction


def stability_of(poles: Complexes) -> str:
    doubt = SLOWEST + 1e-7 * np.abs(poles)
    if (poles.real > doubt).any():
        return "unstable"
    return "marginal" if (poles.real > -doubt).any() else "stable"


class OperatingPoint:
    """`point["pv.v"]` is any signal's value. Linear models can be taken from each of `inputs` to each of `outputs`.

    Sources are read at `time`. `start` has the values of a run at that time, to take modes and a first guess from.
    If `frozen`, an AC source counts as a constant of its value at that time, as in SPICE.
    """

    def __init__(
        self,
        model: Model,
        inputs: Iterable[str] = (),
        outputs: Collection[str] = (),
        *,
        hold: Collection[str] = (),
        time: float = 0.0,
        start: Mapping[str, NDArray[Any]] | None = None,
        partly: bool = False,
        frozen: bool = False,
    ) -> None:
        self.model, self.time, self.hold = model, time, hold
        self.unsettled: list[str] = []  # those of the notices that matter to a run which starts here
        self.drifting: list[str] = []  # the states that those are about
        self.cuts = {path: cut_at(model, path) for path in inputs}
        for path in outputs:
            check_scalar(model, path)
        self.equations = equations = Equations(model, outputs, self.cuts.values(), hold, partly, frozen)
        with np.errstate(all="ignore"):
            equations.begin(time) if start is None else equations.resume(time, start)
            if sources := [] if frozen else equations.alternating():
                solve_instant(equations)
                when = format_quantity(time, "s")
                cause = f"'{sources[0]}' alternates, so the diagram is never at rest. It is taken as it is at {when}."
                self.notices = [cause, *self._notices({})]
            else:
                self.notices = self._notices(find_equilibrium(equations))
                self._check_limits()
        self.tangent = Tangent(equations)
        self._output = next((equations.layout.signal(path)[0] for path in outputs), None)

    def __getitem__(self, signal: str) -> Any:
        values = self.equations.values[self.equations.layout.signal(signal)]
        return float(values[0]) if len(values) == 1 else values

    @property
    def states(self) -> dict[str, float]:
        """Those that users can name."""
        equations = self.equations
        slots = [slot for slot, gives in zip(equations.slots, equations.gives, strict=True) if gives >= Gives.RATE]
        slots += [slot for circuit in equations.circuits for slot in circuit.island.states]
        named = {equations.name_of(slot): float(equations.values[slot]) for slot in slots}
        return {name: named[name] for name in sorted(named) if name.partition("[")[0] in self.model.signals}

    @functools.cached_property
    def poles(self) -> Complexes:
        """Of the whole diagram with all its loops closed, in rad/s."""
        poles = np.concatenate(
            [np.zeros(0), *(Transfer(loop).state_space.poles for loop in self.tangent.whole(self._output).loops())]
        )
        return poles[np.lexsort((-poles.imag, np.abs(poles)))].astype(complex)

    @property
    def stability(self) -> str:
        """Whether a small disturbance dies away ("stable"), stays ("marginal") or grows ("unstable")."""
        return stability_of(self.poles)

    def snapshot(self) -> dict[str, NDArray[Any]]:
        """For `Simulation.restore`, at any fidelity."""
        equations, states = self.equations, defaultdict[str, list[Floats]](list)
        layout, values = equations.layout, equations.values
        for leaf in equations.leaves:
            instance = leaf.instance
            for name, state in leaf.states_at_rest(values).items():
                states[join(instance.path, name)].append(state)
            for name in instance.named(Output) if instance.leaf.holds_outputs() else ():
                if name not in instance.named(Measured):
                    states[f"held/{instance.path}.{name}"].append(values[instance.slots[name]])
        snapshot: dict[str, NDArray[Any]] = {key: np.concatenate(parts) for key, parts in states.items()}
        for circuit in equations.circuits:
            island = circuit.island
            snapshot |= {layout.path_of(slot): values[[slot]] for slot in island.states}
            snapshot |= {f"diode/{island.branches[k].name}": np.array(True) for k in circuit.conducting}
        return snapshot | {"@time": np.array(str(simplest_fraction(self.time))), "@fidelity": np.array("at rest")}

    def __str__(self) -> str:
        return "the operating point"

    def _check_limits(self) -> None:
        for leaf in self.equations.leaves:
            if cause := leaf.refusal(self.equations.values):
                where = origin.where if (origin := leaf.instance.leaf.origin) else None
                problem = Problem(f"'{leaf.instance.path}' has no operating point: {cause}", where)
                raise SimulationError(str(problem))

    def _notices(self, drifting: Mapping[int, float]) -> list[str]:
        equations, notices = self.equations, []
        layout, values = equations.layout, equations.values
        read = {slot for each in equations.relations for slot in each.reads if slot not in each.writes}
        read.update(slot for circuit in equations.circuits for slot in circuit.island.states)
        for slot, rate in drifting.items():
            if slot in read:  # unlike a meter's
                name = equations.name_of(slot)
                self.drifting.append(name)
                self.unsettled.append(
                    f"'{name}' does not settle. It is taken at {values[slot]:.6g}, moving at {rate:.3g} a second."
                )
        for leaf in equations.leaves:
            for name in leaf.held if leaf.is_frozen else leaf.instance.leaf.held_when_linearized:
                slots = leaf.instance.slots.get(name, ())
                if len(slots) == 1 and slots[0] in read | set(equations.sources.values()):
                    notices.append(f"'{layout.path_of(slots[0])}' is held at {values[slots[0]]:.6g}.")
        corners = [f"'{path}' is at a corner or a jump, so its slopes are in doubt." for path in equations.cornered()]
        return self.unsettled + notices + corners
