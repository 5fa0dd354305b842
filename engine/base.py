"""What all blocks have: the values that they were given, and a place in one run. Import these from `block`."""

import datetime
import operator
from collections.abc import Iterable, Mapping, MutableMapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, dataclass_transform

from sunwire.engine.energy import Flow
from sunwire.engine.errors import Where
from sunwire.engine.fields import Field, Fields, Floats
from sunwire.engine.records import altered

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
    only_drawn: bool = False  # the model will not run, so it may have placeholders
    runs_fits: bool = True  # without them, their targets lack values


@dataclass(frozen=True)
class Origin:
    """Where a block was written: the folder that its paths start from, its line, and that of each key and value."""

    folder: Path = Path()
    where: Where | None = None
    keys: Mapping[str, Where] = field(default_factory=dict)
    values: Mapping[str, Where] = field(default_factory=dict)
    replaced: tuple[str, ...] = ()  # the keys whose written values have given way to others from outside


@dataclass(frozen=True)
class Matrices:
    """[x', y] = system @ [x, u, 1]."""

    system: Floats
    initial: Floats
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]


class Consulted(dict[str, Any]):
    """Notes the keys that are looked up, which tells whether anything was worked out from a value."""

    def __init__(self, *entries: Any) -> None:
        dict.__init__(self, *entries)
        self.consulted: set[str] = set()

    def __getitem__(self, key: str) -> Any:
        self.consulted.add(key)
        return dict.__getitem__(self, key)

    def get(self, key: str, default: Any = None) -> Any:
        self.consulted.add(key)
        return dict.get(self, key, default)

    def unnoticed(self, key: str) -> Any:
        """For the engine's own handing on of a value. None if there is none."""
        return dict.get(self, key)


@dataclass
class Binding:
    """A block's place in one run."""

    path: str
    context: Context
    fields: Fields
    values: MutableMapping[str, Any] = field(default_factory=dict)
    exact: Consulted = field(default_factory=Consulted)  # each parameter's `Quantity`, with the unit that it came in
    constants: Consulted = field(default_factory=Consulted)  # inputs that were given a value
    references: dict[str, str] = field(default_factory=dict)  # ports that were given a signal or a node, by name
    wired: set[str] = field(default_factory=set)  # inputs that a wire drives; known by the time of a leaf's `prepare`
    widths: dict[str, int] = field(default_factory=dict)  # of a leaf's signals; likewise
    copies: int = 1  # a block with scalar ports runs once for each element of its inputs
    linear: Matrices | None = None
    sound: bool = True  # false once a mistake in it has been reported


class _BlockState:
    declared: ClassVar[Fields] = Fields()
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
        cls.declared = Fields((name, value) for name, value in members.items() if isinstance(value, Field))

    def __init__(self, /, **given: Any) -> None:
        self.given = given

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.given.items())})"

    def having(self, /, **changes: Any) -> Self:
        """An unbound copy with other parameters."""
        return altered(self, given=self.given | changes, binding=None)

    if TYPE_CHECKING:

        @property
        def bound(self) -> Binding: ...

    else:  # with no call of Python's, since nothing is read more often
        bound = property(operator.attrgetter("binding"), doc="The `binding` of a run's copy, which always has one.")

    @property
    def fields(self) -> Fields:
        return self.declared if self.binding is None else self.binding.fields

    def has(self, name: str) -> bool:
        """Whether an optional input has a wire or a constant."""
        return name in self.bound.wired or name in self.bound.constants

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        """Ports and parameters that depend on the declared parameters, such as one input per sign of a `Sum`."""
        return {}

    def stand_in(self) -> "Block | None":
        """The block that takes this one's place at every fidelity, if its parameters call for another kind."""
        return None

    def settled(self) -> "Block | None":
        """At quasi_static, the block that takes this one's place, with the same ports. None keeps this one.

        It is asked of the bound block, before `prepare`. See `sunwire.engine.model.quasi_static.forms`.
        """
        return None

    def energy_flows(self, model: Any) -> Iterable[Flow]:
        """This block's rows in the energy balance of a long run. It is asked of the prepared block."""
        return ()

    def prepare(self) -> None:
        """In plain Python: check parameters against each other, and set `Derived` values and first states.

        Raises `ParameterError` or `InputError`. It runs again when a parameter changes, and the states then stay.
        """
