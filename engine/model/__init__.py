"""A diagram after checking, calibration and expansion: leaves, and what joins them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from numpy.typing import NDArray

from sunwire.engine.base import Consulted
from sunwire.engine.block import Block, Context, Leaf
from sunwire.engine.errors import InputError, Problem, suggest
from sunwire.engine.estimator import Calibration, Estimate
from sunwire.engine.fields import Floats
from sunwire.engine.net import Net
from sunwire.engine.units import Unit

States = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Signal:
    """Something that can be read: an output, a state, an input, or one element (`mux.y[2]`, from 0) of a vector."""

    source: str  # the path of the leaf's output or state, or of the input that holds the constant
    width: int = 1
    unit: Unit | None = None
    labels: Sequence[str] = ()
    first: int = 0


class Handover(Protocol):
    """Translates saved states for a fidelity that does not keep the fast ones as such."""

    def given(self, snapshot: States, read: Callable[[str], Floats], time: float) -> States:
        """The states that the other fidelities have. `read` gives a signal by its source."""

    def taken(self, snapshot: States) -> States:
        """This fidelity's own states, from a snapshot of another."""


def _cannot_revise(values: Mapping[str, Any]) -> None:
    return None


@dataclass
class Model:
    """Everything is keyed by its path from the top, such as `stage.boost.L.i`."""

    context: Context
    rebuild: Callable[..., "Model"]  # the same diagram with further values set; fits are not repeated
    # The same, but None unless that is quick because only numbers change.
    revise: Callable[[Mapping[str, Any]], "Model | None"] = _cannot_revise
    blocks: dict[str, Block] = field(default_factory=dict)  # bound, composites included
    nets: dict[str, Net] = field(default_factory=dict)  # the inside of each composite; "" is the top
    sources: dict[str, str] = field(default_factory=dict)  # for each input and composite's output, `Signal.source`
    drivers: dict[str, str] = field(default_factory=dict)  # for each port that a wire ends at, the one before it
    constants: Consulted = field(default_factory=Consulted)  # the inputs that are their own source
    signals: dict[str, Signal] = field(default_factory=dict)
    nodes: dict[str, str] = field(default_factory=dict)  # for each pin, a name for its node
    calibrations: dict[str, Calibration] = field(default_factory=dict)
    estimates: dict[str, Estimate] = field(default_factory=dict)
    feeds: Mapping[str, Any] = field(default_factory=dict)  # a `Feed` for each input that the caller's loop drives
    notices: list[str] = field(default_factory=list)
    unfitted: list[str] = field(default_factory=list)  # fits that the context left out; such a model cannot run
    imported: Sequence[str] = ()  # signals that a collector is handed by the partitions; it has no circuit of its own
    handover: Handover | None = None  # at quasi_static
    # What a coarse fidelity leaves out of the `signals`; see `omissions.py`.
    ripple: dict[str, float] = field(default_factory=dict)
    pulsation: dict[str, float] = field(default_factory=dict)  # within an AC cycle, about the mean that is read
    read_as_rms: set[str] = field(default_factory=set)
    rectified: set[str] = field(default_factory=set)  # those of them that are no sinusoid

    @property
    def leaves(self) -> dict[str, Leaf]:
        """In the order of their names, so that the order of the file changes nothing."""
        return {path: block for path, block in sorted(self.blocks.items()) if isinstance(block, Leaf)}

    def chain(self, port: str) -> list[str]:
        """A port, the one that drives it, and so on to the end of the wires, or once round a ring of them."""
        links = {port: None}
        while port in self.drivers and (port := self.drivers[port]) not in links:
            links[port] = None
        return list(links)

    def upstream(self, port: str) -> list[str]:
        """The paths of the leaves whose signals reach a port, directly or through others, nearest first."""
        found, ports = dict[str, None](), [port]
        for each in ports:
            path = self.chain(each)[-1].rpartition(".")[0]
            if each in self.drivers and path not in found and isinstance(leaf := self.blocks.get(path), Leaf):
                found[path] = None
                ports += [join(path, name) for name in leaf.fields]
        return list(found)

    def signal(self, path: str) -> Signal:
        if path in self.signals:
            return self.signals[path]
        name, bracket, index = path.removesuffix("]").partition("[")
        if bracket and name in self.signals:
            whole = self.signals[name]
            if not (index.isascii() and index.isdigit() and len(index) < 10 and int(index) < whole.width):
                raise InputError(f"'{name}' has the elements 0 to {whole.width - 1}, and no '{index}'.")
            return Signal(whole.source, 1, whole.unit, whole.labels, int(index))
        owner = path if path in self.blocks else path.rpartition(".")[0]
        nearby = [known for known in self.signals if known.rpartition(".")[0] == owner]
        raise InputError(f"there is no signal '{path}'.{suggest(path, nearby or self.signals)}")


class Attaching(Leaf):
    """A leaf that needs to know the diagram around it."""

    def attach(self, model: Model) -> None:
        """Once the wires are known, and before `prepare`: look at other blocks, and add to `model.sources`."""


def join(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name


def visible(path: str) -> str:
    """Without the parts that users do not see."""
    return ".".join(part for part in path.split(".") if not part.startswith("_")) or path


def problem_with(path: str, block: Block, cause: str, key: str = "", at_value: bool = False) -> Problem:
    """A problem that names a block, and points at its line or at one of its keys or values."""
    origin = block.origin
    if at_value and key in origin.replaced and key in origin.values:
        at_value, cause = False, f"{cause} The value was set in place of the one that is written here."
    where = (origin.values if at_value else origin.keys).get(key) or origin.keys.get(key) or origin.where
    kind = "" if visible(path) != path and path.rpartition(".")[2].startswith("_") else f" ({type(block).__name__})"
    return Problem(f"block '{visible(path)}'{kind}: {cause}", where)
