"""A task sets some slots from others. It is what gets put in order."""

from collections.abc import Sequence
from dataclasses import dataclass

from sunwire.engine.kernel.numbering import ONE
from sunwire.engine.plan.circuit.island import Island
from sunwire.engine.plan.layout import Instance

# When an action is taken, if its block has an `enable` or a `reset`. A block is running if enabled and not reset.
ENABLED, DISABLED, RUNNING, STOPPED, RESETTING = range(5)


@dataclass(frozen=True, eq=False)
class Row:
    """Sets `target` to a weighted sum of slots."""

    target: int
    weights: dict[int, float]
    when: int = ENABLED

    @classmethod
    def constant(cls, target: int, value: float, when: int) -> "Row":
        return cls(target, {ONE: value} if value else {}, when)


@dataclass(frozen=True)
class Method:
    name: str
    when: int = ENABLED


@dataclass(frozen=True)
class CircuitRow:
    """A row whose weights depend on the island's topology."""

    island: Island
    row: int


@dataclass(frozen=True)
class SolvePorts:
    island: Island


@dataclass(frozen=True)
class Differentiate:
    signal: int


@dataclass(frozen=True)
class SolveLoop:
    """`tasks` read the `torn` slots before they set them."""

    tasks: tuple["Task", ...]
    torn: tuple[int, ...]


@dataclass(frozen=True)
class LendLoop(SolveLoop):
    """The first of `tasks` solves the loop itself, and runs the `body` as often as it needs."""

    body: tuple["Task", ...]


Action = Row | Method | CircuitRow | SolvePorts | Differentiate | SolveLoop


@dataclass(eq=False)
class Task:
    actions: Sequence[Action]
    reads: Sequence[int]
    writes: Sequence[int]
    instance: Instance | None = None
    unchecked: Sequence[int] = ()  # those of `writes` that may be NaN
    linear: bool = False  # a single row that always applies, and so maps polynomials to polynomials
    holds: bool = False  # it runs only at instants, whatever it reads
    varies: bool = False  # its result can change between instants, whatever it reads
    lazy: bool = False  # it runs only if something reads it

    @property
    def results(self) -> list[int]:
        return [slot for slot in self.writes if slot not in self.unchecked]

    @property
    def members(self) -> Sequence["Task"]:
        """Those of a loop, or else the task itself."""
        return self.actions[0].tasks if self.actions and isinstance(self.actions[0], SolveLoop) else (self,)
