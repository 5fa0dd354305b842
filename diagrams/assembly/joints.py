"""Tell what kind of port a name leads to, before the diagram is flattened."""

from collections.abc import Mapping, Sequence
from typing import Any

from sunwire.engine.block import Block, Composite, Context
from sunwire.engine.errors import InputError
from sunwire.engine.estimator import Estimator
from sunwire.engine.fields import Field
from sunwire.engine.model.binding import attempt, bind
from sunwire.engine.net import CALIBRATION, ELECTRICAL, GROUND, SIGNAL, Net
from sunwire.engine.ports import DCPort, Exposed, Pin, SignalPort, Terminal


def joint_between(ends: Sequence[str], blocks: Mapping[str, Any]) -> str:
    """The kind of wire that these ends call for. Only block objects are asked."""
    if isinstance(blocks.get(ends[0]), Estimator):
        return CALIBRATION
    for end in ends:
        name, _, rest = end.partition(".")
        if name == GROUND:
            return ELECTRICAL
        if isinstance(block := blocks.get(name), Block):
            port = block.declared.get(rest.partition(".")[0])
            if not isinstance(port, SignalPort | Terminal) and (bound := bind(block, name, Context(), [], True)):
                port = port_at(bound, rest, Context())
            if isinstance(port, SignalPort | Terminal):
                return SIGNAL if isinstance(port, SignalPort) else ELECTRICAL
    raise InputError(f"cannot tell what joins {' and '.join(ends)}. Write it out with 'wire'.")


def port_at(block: Block, path: str, context: Context) -> Field[Any, Any] | None:
    """The port that a path within a bound block leads to. None if there is a mistake, which the engine will report."""
    name, _, rest = path.partition(".")
    field = block.fields.get(name)
    if not name:
        return DCPort()  # a part with two pins, named bare
    if isinstance(field, SignalPort | Terminal):
        return Pin() if rest else field
    inside = Net()
    if not isinstance(block, Composite) or not attempt(block, [], block.prepare):
        return None
    attempt(block, [], lambda: block.expand(inside, context.fidelity))
    name, _, rest = (f"{field.inner[0]}.{rest}".rstrip(".") if isinstance(field, Exposed) else path).partition(".")
    inner = bind(inside.blocks[name], name, context, [], True) if name in inside.blocks else None
    return port_at(inner, rest, context) if inner else None
