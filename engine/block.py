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

import copy
import datetime
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, dataclass_transform

from numpy.typing import ArrayLike

from sunwire.engine.errors import Where
from sunwire.engine.fields import Field, Param, Provided
from sunwire.engine.units import Quantity

if TYPE_CHECKING:
    from sunwire.engine.linear import Matrices
    from sunwire.engine.net import Net
    from sunwire.engine.simulation import Simulation

FIDELITIES = ("switched", "averaged", "quasi_static")


@dataclass(frozen=True)
class Context:
    """What all blocks of a run share. Time 0 of the run is `time_of_day` on `date` in `timezone`."""

    fidelity: str = "switched"
    date: datetime.date | None = None
    time_of_day: float | None = None  # seconds after midnight
    timezone: datetime.tzinfo | None = None
    duration: float | None = None
    allow_code: bool = False
    time_scale: float = 1.0  # seconds of the calendar that pass in one second of the run
    step: Fraction | None = None  # between quasi-static solutions; chosen from the duration if left out
    # The values that change at given times, by path. An estimator that runs the diagram must apply them too.
    events: tuple[tuple[Fraction, Mapping[str, Any]], ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Origin:
    """Where a block was written: the folder that its paths start from, its line, and that of each key and value."""

    folder: Path = Path()
    where: Where | None = None
    keys: Mapping[str, Where] = field(default_factory=dict)
    values: Mapping[str, Where] = field(default_factory=dict)


@dataclass
class Binding:
    """A block's place in one run."""

    path: str
    context: Context
    fields: dict[str, Field[Any, Any]]
    values: MutableMapping[str, Any] = field(default_factory=dict)
    exact: dict[str, Quantity] = field(default_factory=dict)  # parameters as fractions, with the units they came in
    constants: dict[str, Any] = field(default_factory=dict)  # inputs that were given a value
    wired: set[str] = field(default_factory=set)  # inputs that a wire drives; known by the time of a leaf's `prepare`
    widths: dict[str, int] = field(default_factory=dict)  # of a leaf's signals; likewise
    copies: int = 1  # a block with scalar ports runs once for each element of its inputs
    linear: "Matrices | None" = None
    sound: bool = True  # false once a mistake in it has been reported


class _BlockState:
    declared: ClassVar[dict[str, Field[Any, Any]]] = {}
    given: dict[str, Any]
    origin: Origin = Origin()
    binding: Binding | None = None


@dataclass_transform(kw_only_default=True, eq_default=False)
class Block(_BlockState):
    """A block as the user describes it. A run works on a bound copy, and leaves this one alone.

    Annotate parameters and inputs (`R: Param = Param("ohm")`), and editors complete and check the constructor.
    """

    def __init_subclass__(cls) -> None:
        members = {name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()}
        cls.declared = {name: value for name, value in members.items() if isinstance(value, Field)}

    def __init__(self, /, **given: Any) -> None:
        self.given = given

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.given.items())})"

    def having(self, /, **changes: Any) -> Self:
        """An unbound copy with other parameters."""
        other = copy.copy(self)
        other.given, other.binding = self.given | changes, None
        return other

    @property
    def bound(self) -> Binding:
        assert self.binding is not None, "only a run's copy of a block is bound"
        return self.binding

    @property
    def fields(self) -> dict[str, Field[Any, Any]]:
        return self.declared if self.binding is None else self.binding.fields

    def has(self, name: str) -> bool:
        """Whether an optional input has a wire or a constant."""
        return name in self.bound.wired or name in self.bound.constants

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        """Ports and parameters that depend on the declared parameters, such as one input per sign of a `Sum`."""
        return {}

    def settled(self) -> "Block | None":
        """At quasi_static, the block that takes this one's place, with the same ports. None keeps this one.

        It is asked of the bound block, before `prepare`. See `sunwire.engine.settled.forms`.
        """
        return None

    def prepare(self) -> None:
        """In plain Python: check parameters against each other, and set `Derived` values and first states.

        Raises `ParameterError` or `InputError`. It runs again when a parameter changes, and the states then stay.
        """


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


class Leaf(Block):
    """A block that computes. Derive from `Continuous`, `Discrete` or `Event`."""

    t = Provided("The time, in seconds since the start of the run")
    ticked = Provided("True during an instant that falls on the block's period")
    woken = Provided("True during the first instant, and during the one at which the timer runs out")
    timer = Provided("`update` sets this to be woken after so many seconds, or to infinity to cancel")
    element = Provided("Which copy this is, from 0, when the block runs once per element of a vector")
    request = Provided("`update` sets this to 1 to have `serve` called once the instant is over")

    solves_its_loop: ClassVar[bool] = False  # only the solver of quasi-static runs does

    held_when_linearized: ClassVar[tuple[str, ...]] = ()  # states that are stores, or all the outputs of a search

    def sample_period(self) -> Fraction | None:
        """By default the parameter `period`, if there is one and it is given."""
        return self._exact_time("period")

    def sample_offset(self) -> Fraction:
        return self._exact_time("offset") or Fraction(0)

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

    def linear_rates(self) -> Mapping[str, Mapping[str, ArrayLike]]:
        """If `derivative` is linear, each `Rate` as weights of ports and states. They are then stepped exactly."""
        return {}

    def serve(self, simulation: "Simulation") -> None:
        """In plain Python, after an instant that set `request`. The block's fields read and write the live run."""

    def _exact_time(self, name: str) -> Fraction | None:
        declared, quantity = self.fields.get(name), self.bound.exact.get(name)
        return Fraction(quantity.value) if quantity and isinstance(declared, Param) and declared.unit == "s" else None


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

    def expand(self, net: "Net", fidelity: str) -> None:
        raise NotImplementedError
