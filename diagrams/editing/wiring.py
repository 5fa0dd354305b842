"""Connect and disconnect ports, and make them ports of their sheet."""

from sunwire.editing.cutting import Nodes, cut
from sunwire.editing.definitions import Definition
from sunwire.editing.joints import Joint, is_disabled, joints, path_of, pins_of, rewire
from sunwire.editing.names import check_name, port_name
from sunwire.editing.references import Role, references_in
from sunwire.editing.spans import value_at
from sunwire.editing.spelling import WIDTH, as_typed
from sunwire.editing.trial import check_wire
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.estimator import Estimator
from sunwire.engine.model.binding import is_reference
from sunwire.engine.net import CALIBRATION, ELECTRICAL, GROUND, SIGNAL, Wire
from sunwire.engine.ports import Input, Mentioned, Output, Terminal, ThermalPort, unmet_need

PORTS = "ports."


def connect(definition: Definition, first: str, second: str) -> None:
    Wire.parse(f"{first} {ELECTRICAL} {second}")
    for port, other in ((first, second), (second, first)):
        if name := _own_port(definition, port):
            return _connect_to_port(definition, name, other)
    if path_of(definition, first) == path_of(definition, second):
        raise InputError(f"a wire needs two ends, and both are '{first}'.")
    found = joints(definition)
    wire = _wire_between(definition, found, first, second)
    if _is_there(definition, found, wire):
        raise InputError(f"'{wire.ends[0]}' and '{wire.ends[1]}' are joined already.")
    target = path_of(definition, wire.ends[1]) if wire.kind == SIGNAL else ""
    if definition.outer and (name := _exposing(definition, target)):
        raise InputError(f"'{target}' is already driven by the subsystem's port '{name}'.")
    driver = _driver(definition, found, target)
    if driver and isinstance(definition.level.port(path_of(definition, wire.ends[0])), Output):
        raise InputError(f"'{target}' is already driven by '{driver}'.")
    check_wire(definition, wire, ignoring=target)
    if target:
        drop_constant(definition, target)
    if (longer := _to_lengthen(found, wire)) is None:
        return rewire(definition, {}, [wire])
    ends = [*longer.ends, *(end for end in wire.ends if end not in longer.ends)]
    return rewire(definition, {longer: sorted(ends, key=GROUND.__ne__) if GROUND in wire.ends else ends})


def disconnect(definition: Definition, end: str, kind: str = "") -> None:
    if _own_port(definition, end):
        raise InputError(f"'{end}' is a port of this sheet, and must stand for something. Delete it instead.")
    path, found = path_of(definition, end), joints(definition)
    is_fit = any(joint.kind == CALIBRATION and end in joint.ends for joint in found)
    kinds = [kind] if kind else [CALIBRATION] if is_fit else [SIGNAL, ELECTRICAL]
    pins = {path} if kinds == [CALIBRATION] else {path, *pins_of(definition, path)}
    was_wired = cut(definition, pins.__contains__, kinds)
    if was_wired and kinds != [ELECTRICAL] and definition.inherited:
        cut(definition, pins.__contains__, kinds)  # the base's wire to an input comes back when the file's own goes
    if kinds != [CALIBRATION] and (name := _exposing(definition, path)) and not was_wired:
        if not (others := [inner for inner in definition.level.exposures[name] if path_of(definition, inner) != path]):
            raise InputError(f"the port '{name}' stands for '{path}' alone. Delete the port instead.")
        definition.put(("ports",), {name: others if others[1:] else others[0]})
    elif not was_wired:
        is_read = isinstance(definition.level.port(path), Mentioned)
        raise InputError(f"'{end}' has no wire." + " Its formula reads a signal by name: change that." * is_read)


def expose(definition: Definition, end: str, name: str) -> str:
    """Returns the new port's key on the sheet."""
    path = path_of(definition, end)
    port = definition.level.port(path)
    if port is None:
        raise _no_port(definition, path)
    if isinstance(port, Input) and (driver := _driver(definition, joints(definition), path)):
        raise InputError(f"'{path}' is already driven by '{driver}'.")
    if isinstance(port, Input) and (known := _exposing(definition, path)):
        raise InputError(f"'{path}' is already driven by the port '{known}'.")
    if name:
        check_name(definition, "ports", name)
    name = name or port_name(
        path, {key for table in ("blocks", "ports", "parameters") for key in definition.section(table)}
    )
    definition.put(("ports",), {name: end})
    definition.draft.created.append(key := f"{PORTS}{name}")
    return key


def drop_constant(definition: Definition, path: str) -> None:
    """An input that gets a wire loses its value. A base's goes of itself."""
    block, _, port = path.partition(".")
    for keys in (("blocks", block, port), ("blocks", block, "each", port), ("set", path)):
        if (value := value_at(definition.data, keys)) is not None and not is_reference(value):
            definition.draft.note(f"The wire to '{path}' takes the place of its value, {as_typed(value):.40}.")
            if definition.owns(keys) or not definition.inherited:
                definition.erase(keys[:-1], keys[-1:])


def _wire_between(definition: Definition, found: list[Joint], first: str, second: str) -> Joint:
    for ends in ((first, second), (second, first)):
        kind = definition.kind(ends[0]) if ends[0] in definition.section("blocks") else None
        if kind and issubclass(kind, Estimator):
            return Joint(CALIBRATION, ends)
    paths = [path_of(definition, end) for end in (first, second)]
    ports = [Terminal() if path == GROUND else definition.level.port(path) for path in paths]
    for end, path, port in zip((first, second), paths, ports, strict=True):
        if port is None and not _is_outer_name(definition, end):
            raise _no_port(definition, path)
    if all(isinstance(port, Terminal | None) for port in ports):
        return Joint(ELECTRICAL, (second, first) if second == GROUND else (first, second))
    for end, port, other in zip((first, second), ports, (second, first), strict=True):
        if isinstance(port, Terminal):
            domain = "thermal" if isinstance(port, ThermalPort) else "electrical"
            raise InputError(f"'{end}' is {domain}, and '{other}' is a signal. Put a source or a meter between them.")
    if all(isinstance(port, Input) for port in ports):  # a branch, from the end of a wire
        for path, target in zip(paths, (second, first), strict=True):
            if driver := _driver(definition, found, path):
                return Joint(SIGNAL, (driver, target))
    is_reversed = isinstance(ports[0], Input) and not isinstance(ports[1], Input)
    return Joint(SIGNAL, (second, first) if is_reversed else (first, second))


def _connect_to_port(definition: Definition, name: str, other: str) -> None:
    """One that is an input feeds one more. Any other is the same as what it stands for."""
    inner = definition.level.exposures[name]
    if not isinstance(definition.level.own_ports[name], Input):
        return connect(definition, inner[0], other)
    path = path_of(definition, other)
    if not isinstance(definition.level.port(path), Input):
        raise InputError(f"the port '{name}' brings a signal in, and '{other}' is not an input.")
    if driver := _driver(definition, joints(definition), path) or _exposing(definition, path):
        raise InputError(f"'{path}' is already driven by '{driver}'.")
    return definition.put(("ports",), {name: [*inner, other]})


def _no_port(definition: Definition, path: str) -> InputError:
    name, _, port = path.partition(".")
    kind = definition.spec(name).get("type")
    if (entry := definition.level.entry(name)).block is None:
        return InputError(f"the ports of '{name}' are not known, since its type, {kind}, cannot be loaded.")
    if needs := unmet_need(entry.block.fields.get(port), entry.block):
        return InputError(f"'{path}' needs the parameter '{needs}' of '{name}'.")
    cause = f"block '{name}' ({kind}) has no port '{port}'" if port else f"'{name}' is a block; name one of its ports"
    return InputError(f"{cause}.{suggest(port, entry.ports)}")


def _own_port(definition: Definition, end: str) -> str:
    name = end.removeprefix(PORTS)
    return name if end.startswith(PORTS) and name in definition.section("ports") else ""


def _is_outer_name(definition: Definition, end: str) -> bool:
    outer = definition.outer if definition.layer.keys else None
    return bool(outer and (end.partition(".")[0] in outer.section("names") or _is_outer_name(outer, end)))


def _exposing(definition: Definition, path: str) -> str:
    """The port of the sheet that stands for this one."""
    aliases = references_in(definition, {"ports": definition.section("ports")})
    names = (alias.keys[1] for alias in aliases if alias.role is Role.ALIAS and path_of(definition, alias.text) == path)
    return str(next(names, ""))


def _driver(definition: Definition, found: list[Joint], path: str) -> str:
    """A wire from a disabled block drives nothing."""
    signals = (joint.ends for joint in found if joint.kind == SIGNAL)
    sources = (source for source, *ends in signals if any(path_of(definition, end) == path for end in ends))
    return next((source for source in sources if not is_disabled(definition, source)), "")


def _is_there(definition: Definition, found: list[Joint], wire: Joint) -> bool:
    alike = [joint.ends for joint in found if joint.kind == wire.kind]
    if wire.kind == ELECTRICAL:
        nodes = Nodes(definition, alike)
        return nodes.of(wire.ends[0]) == nodes.of(wire.ends[1])
    return any(ends[0] == wire.ends[0] and wire.ends[1] in ends[1:] for ends in alike)


def _to_lengthen(found: list[Joint], wire: Joint) -> Joint | None:
    """The file's own wire that has one of these ends, and room on its line for the other."""
    for joint in found:
        shared = set(joint.ends) & set(wire.ends) if wire.kind == ELECTRICAL else joint.ends[0] == wire.ends[0]
        has_room = len(f"{joint}{wire}") < WIDTH
        if shared and has_room and joint.kind == wire.kind and joint.keys[:1] == ("wires",):
            return joint
    return None
