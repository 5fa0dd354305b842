"""The kinds of block.

A *leaf* computes. Its run-time methods use only numbers, arrays, its own fields and methods, and plain functions of
those, so that numba can compile them:

    output        sets the outputs. It is pure: it may be called again within an instant, and changes no state
    update        changes states and sets the timer, once per instant at which the block is due, after all outputs
    derivative    sets each `Rate`
    crossings     sets each `Crossing`
    when_disabled takes the place of `output` while `enable` is low, and may clear states; without it, outputs hold

A *composite* stands for other blocks and wires. Every block also has the inputs `enable` and `reset`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Literal, Protocol

from numpy.typing import ArrayLike

from sunwire.engine.base import FIDELITIES, Binding, Block, Context, Matrices, Origin
from sunwire.engine.fields import Param, Provided
from sunwire.engine.net import Net

__all__ = [
    "FIDELITIES", "Binding", "Block", "Composite", "Context", "Continuous", "Discrete", "Event", "Leaf", "Linear",
    "LiveRun", "Matrices", "Origin",
]  # fmt: skip

_AT_ONCE = Fraction(0)


@dataclass(frozen=True)
class Linear:
    """x' = A x + B u and y = C x + D u + bias, where u and y are the named ports laid end to end."""

    D: ArrayLike
    A: ArrayLike = ()
    B: ArrayLike = ()
    C: ArrayLike = ()
    initial: ArrayLike = 0.0
    bias: ArrayLike = 0.0
    inputs: tuple[str, ...] = ("u",)
    outputs: tuple[str, ...] = ("y",)


class LiveRun(Protocol):
    """What a block's `serve` can ask of the simulation."""

    @property
    def time(self) -> float: ...

    @property
    def model(self) -> Any:
        """The `Model` that is being run."""

    def halt(self) -> None:
        """End the present `advance` at this instant."""


@dataclass(frozen=True)
class Verdict:
    """What a block's request comes to where there is no Python to `serve` it."""

    effect: Literal["warn", "halt", "fail"]
    cause: str = ""


class Leaf(Block):
    """A block that computes. Derive from `Continuous`, `Discrete` or `Event`."""

    t = Provided("The time, in seconds since the start of the run")
    ticked = Provided("True during an instant that falls on the block's period")
    woken = Provided("True during the first instant, and during the one at which the timer runs out")
    timer = Provided("`update` sets this to be woken after so many seconds, or to infinity to cancel")
    element = Provided("Which copy this is, from 0, when the block runs once per element of a vector")
    request = Provided("`update` sets this to 1 to have `serve` called once the instant is over")

    solves_its_loop: ClassVar[bool] = False  # only the solver of quasi-static runs does
    keeps_hidden_state: ClassVar[bool] = False  # outside its fields, as C code can, so it must never run twice over
    runs_in_python: ClassVar[bool] = False  # its methods call another library, so no compiler is tried

    held_when_linearized: ClassVar[tuple[str, ...]] = ()  # states that are stores, or all the outputs of a search
    forgets_in_a_period: ClassVar[bool] = False  # so the search for a periodic solution need not solve for its states

    def sample_period(self) -> Fraction | None:
        """By default the parameter `period`, if there is one and it is given."""
        return self._exact_time("period")

    def sample_offset(self) -> Fraction:
        return self._exact_time("offset") or _AT_ONCE

    def holds_outputs(self) -> bool:
        """Whether the outputs stay constant between the instants at which the block is due."""
        return self.sample_period() is not None

    def variant_methods(self) -> type | None:
        """Asked after `prepare`: a class whose methods take the place of this leaf's own for the run.

        With it, a block whose parameters or widths call for different code compiles only the code that it needs.
        """
        return None

    def linear(self) -> Linear | None:
        """A continuous block that returns its matrices needs no methods, and is stepped exactly with the circuit."""
        return None

    def small_signal(self) -> Linear | None:
        """What stands for the block in a linear model, if the slopes of its methods will not do, as with a ring buffer.

        If the block is sampled, x' is the next sample. A run from an operating point sets its `initial` to its input.
        """
        return None

    def time_to_repeat(self, constants: Mapping[str, float]) -> Fraction | None:
        """The time after which a source or a clocked block repeats, given those of its inputs that are constant."""
        return self.sample_period()

    def while_periodic(self, time: float) -> Mapping[str, Any] | None:
        """Other values of its parameters, with which it stays as it is at `time`, while a periodic solution is sought.

        None holds its outputs, as for a step or the weather. It raises `InputError` if it can have no such solution.
        """
        return {}

    def linear_rates(self) -> Mapping[str, Mapping[str, ArrayLike]]:
        """If `derivative` is linear, each `Rate` as weights of ports and states. They are then stepped exactly."""
        return {}

    def serve(self, simulation: LiveRun) -> None:
        """In plain Python, after an instant that set `request`. The block's fields read and write the live run."""

    def serve_without_python(self) -> Verdict | None:
        """What an exported run does in place of `serve`. With None, a block that makes requests cannot be exported."""
        return None

    def _exact_time(self, name: str) -> Fraction | None:
        if not (quantity := self.bound.exact.get(name)):
            return None
        declared = self.fields.get(name)
        return Fraction(quantity.value) if isinstance(declared, Param) and declared.unit == "s" else None


class Continuous(Leaf):
    """Outputs follow the inputs, the states and the time. With no state and held inputs, they are held too."""

    def sample_period(self) -> Fraction | None:
        return None


class Discrete(Leaf):
    """Due at `offset`, then every `period`, and at no other time. Outputs are 0 until then, unless `prepare` sets them.

    A subclass that makes `period` optional is continuous when it is left out.
    """

    period: Param = Param("s", above=0, doc="Time between samples")
    offset: Param = Param("s", at_least=0, default=0, doc="Time of the first sample")


class Event(Leaf):
    """Holds its outputs. Due at the start, at its timer, at a crossing, and at its period if it has one.

    It is also due when a held input changes, unless it has a period and no crossings. It can be run at other instants
    too, so its methods look at `ticked`, `woken` and the inputs to see what has happened.
    """

    def holds_outputs(self) -> bool:
        return True


class Composite(Block):
    """Stands for blocks and wires. Within `expand`, wires name the composite's own ports bare: `gate -> S.gate`."""

    def expand(self, net: Net, fidelity: str) -> None:
        raise NotImplementedError
