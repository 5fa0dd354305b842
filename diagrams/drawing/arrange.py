"""Puts the circuit and the groups of signal blocks together on one sheet."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

from sunwire.drawing.circuit_shapes import ground_shape, spanning_shape
from sunwire.drawing.flow import flows_of
from sunwire.drawing.ladder import strips_of
from sunwire.drawing.shape import DOWN, LEFT, Box, Pin, Point, Shape, around, bounds_of, move_all, snap, snap_up
from sunwire.drawing.sheet import End, Link, Sheet
from sunwire.drawing.signal_shapes import signal_shape
from sunwire.drawing.strips import PHASES, lay_out
from sunwire.engine.net import ELECTRICAL

MOST_SHOWN = 400  # items on a sheet
_CLEARANCE = 24
_PAGE_WIDTH = 1100


def arrange(sheet: Sheet) -> tuple[list[Shape], list[Link]]:
    """The shapes in their places, and the links to route. Ground is drawn as symbols, not as one long wire."""
    strips = lay_out(strips_of(sheet))
    links = [link for link in sheet.links if not link.grounded]
    for link in sheet.links:
        if link.grounded:
            links = [*_earth(link, strips), *links]
    waiting = sorted(flows_of(sheet), key=len, reverse=True)
    parts = {shape.item.key for strip in strips for shape in strip}
    partners = {id(group): _partners(group, links) for group in waiting}
    shapes: list[Shape] = []
    taken: list[Box] = []
    buses = [bus for strip in strips[1:] if (bus := _bus(strip))]
    for strip in strips:  # one below another, each with the controls that serve it alone
        keys = {shape.item.key for shape in strip}
        own = [group for group in waiting if (ends := partners[id(group)] & parts) and ends <= keys]
        waiting = [group for group in waiting if not any(group is mine for mine in own)]
        band, boxes = list(strip), [bounds_of(strip)]
        kept_clear = [bus for bus in buses if bus.left > boxes[0].left]
        boxes += kept_clear
        _settle(own, band, boxes, links)
        boxes = [box for box in boxes if box not in kept_clear]
        drop = _drop(bounds_of(band), taken)
        move_all(band, 0, drop)
        shapes += band
        taken += [box.moved(0, drop) for box in boxes]
    _settle(waiting, shapes, taken, links)
    return shapes, links


def _bus(strip: Sequence[Shape]) -> Box | None:
    """The tracks by which three phases come down to a strip, from however far above."""
    left = bounds_of(strip).left
    pins = [shape.pins[name] for shape in strip for name in shape.item.pins]
    tracks = {pin.tip[0] for pin in pins if pin.facing == LEFT and pin.tip[0] < left + 60}
    return Box(min(tracks), 0, max(tracks), _PAGE_WIDTH) if len(tracks) == PHASES else None


def _drop(band: Box, taken: Sequence[Box]) -> int:
    """Far enough to be below the first strip, and below whatever else is in the way."""
    above = [box for box in taken if box is taken[0] or (box.left < band.right + 60 and band.left - 60 < box.right)]
    return max((snap_up(box.bottom + 40 - band.top) for box in above), default=0)


def _settle(groups: Sequence[list[Shape]], placed: list[Shape], taken: list[Box], links: Sequence[Link]) -> None:
    for group in groups:
        move_all(group, *_best_place(group, _ties(group, placed, links), taken))
        placed += group
        taken.append(bounds_of(group))


def tabulate(sheet: Sheet, limit: int) -> list[Shape]:
    """For a sheet that is too large to read as a drawing: its first items in rows, with room to label their pins."""
    shapes, x, y, floor = [], 0, 0, 0.0
    for item in itertools.islice(sheet.items.values(), limit):
        half = (len(item.pins) + 1) // 2
        shape = spanning_shape(item, item.pins[:half], item.pins[half:], 60 * half) if half else signal_shape(item)
        if x > 1200:
            x, y = 0, snap_up(floor + 40)
        shape.move(snap_up(x + 80 - shape.bounds.left), snap_up(y - shape.bounds.top))
        x, floor = snap_up(shape.bounds.right + 80), max(floor, shape.bounds.bottom)
        shapes.append(shape)
    return shapes


def _earth(ground: Link, strips: Sequence[list[Shape]]) -> Iterator[Link]:
    """Give a symbol to each run of grounded pins that no block or other rail interrupts."""
    grounded = set(ground.ends)
    for strip in strips:
        pins = {(shape.item.key, name): pin for shape in strip for name, pin in shape.pins.items()}
        walls = [solid for shape in strip for solid in shape.solids]
        others = [Box(*pin.tip, *pin.tip) for end, pin in pins.items() if end not in grounded]
        leads = [_lead(pin) for pin in pins.values()]
        runs: list[list[End]] = []
        for end in sorted((end for end in ground.ends if end in pins), key=lambda end: pins[end].tip):
            run = next((run for run in runs if _in_sight(pins[run[-1]], pins[end], walls, others)), None)
            if run is None and runs and 0 < pins[end].tip[1] < pins[runs[-1][0]].tip[1]:
                run = runs[-1]  # the midpoint of a bridge: a symbol would be lost in there
            if run is None:
                runs.append([end])
            else:
                run.append(end)
        for run in runs:
            symbol = ground_shape(f"ground {run[0]}")
            symbol.move(*_beneath([pins[end] for end in run], [*walls, *leads]))
            walls.append(symbol.bounds)
            strip.append(symbol)
            yield dataclasses.replace(ground, ends=[*run, (symbol.item.key, "pin")])


def _lead(pin: Pin) -> Box:
    start, tip = sorted([(pin.x, pin.y), pin.tip])
    return Box(*start, *tip)


def _in_sight(one: Pin, other: Pin, walls: Sequence[Box], foreign: Sequence[Box]) -> bool:
    (left, y), (right, other_y) = one.tip, other.tip
    between = Box(left - 1, min(y, other_y) - 1, right + 1, max(y, other_y) + 1)
    if abs(y - other_y) > 40 or any(map(between.overlaps, foreign)):
        return False
    return not any(map(between.overlaps, walls))


def _beneath(pins: Sequence[Pin], walls: Sequence[Box]) -> Point:
    """A free place for a ground symbol, below one of the pins if there is one."""
    lowest_first = sorted(pins, key=lambda pin: (-pin.tip[1], pin.facing != DOWN))
    for shift, drop in ((0, 20), (10, 20), (-10, 20), (30, 20), (-30, 20), (0, 60), (-50, 20)):
        for pin in lowest_first:
            x, y = pin.tip[0] + shift, pin.tip[1] + drop
            if not any(map(Box(x - 14, y - 14, x + 14, y + 12).overlaps, walls)):
                return x, y
    return pins[0].tip[0], snap_up(max(wall.bottom for wall in walls) + 40)


def _partners(group: Sequence[Shape], links: Sequence[Link]) -> set[str]:
    """The items that a group takes signals from or gives them to."""
    inside, found = {shape.item.key for shape in group}, set[str]()
    for link in links:
        if link.kind != ELECTRICAL:
            source, *targets = [key for key, _ in link.ends]
            found.update(targets if source in inside else [source] * (not inside.isdisjoint(targets)))
    return found


def _ties(group: Sequence[Shape], placed: Sequence[Shape], links: Sequence[Link]) -> list[tuple[Pin, Pin]]:
    """Pairs of a pin in the group and the placed pin that it is wired to."""
    inside, outside = ({shape.item.key: shape for shape in shapes} for shapes in (group, placed))
    return [
        (inside[own[0]].pins[own[1]], outside[other[0]].pins[other[1]])
        for link in links
        if link.kind != ELECTRICAL
        for target in link.ends[1:]
        for own, other in ((link.ends[0], target), (target, link.ends[0]))
        if own[0] in inside and other[0] in outside
    ]


def _next_free(box: Box, taken: Sequence[Box]) -> Point:
    """For a group that is wired to nothing else: beside the last one, like words on a page, or else below all."""
    whole, last = around(taken), taken[-1]
    beside = snap_up(last.right - box.left + 10), snap(last.top - box.top - _CLEARANCE)
    there = box.moved(*beside)
    if there.right <= max(whole.right, whole.left + _PAGE_WIDTH) and not any(map(there.overlaps, taken)):
        return beside
    return snap(whole.left - box.left - _CLEARANCE), snap_up(whole.bottom - box.top + 10)


def _best_place(group: Sequence[Shape], ties: Sequence[tuple[Pin, Pin]], taken: Sequence[Box]) -> Point:
    """The shift that makes the wires shortest, with the group clear of all else."""
    box = bounds_of(group).grown(_CLEARANCE + 4 * min(max(len(ties) - 2, 0), 8))
    if not taken:
        return 0, 0
    if not ties:
        return _next_free(box, taken)
    gaps = [(other.tip[0] - own.tip[0], other.tip[1] - own.tip[1], own, other) for own, other in ties]
    xs = {dx - own.facing[0] * 10 for dx, _, own, _ in gaps}
    xs |= {x for other in taken for x in (snap_up(other.right - box.left), -snap_up(box.right - other.left))}
    ys = {dy for _, dy, _, _ in gaps}
    ys |= {y for other in taken for y in (snap_up(other.bottom - box.top), -snap_up(box.bottom - other.top))}

    def cost(shift: Point) -> float:
        total = 300.0 if box.top + shift[1] < taken[0].top - 60 else 0.0  # controls belong below
        for dx, dy, own, other in gaps:
            dx, dy = dx - shift[0], dy - shift[1]
            doubling_back = max(0, -dx * own.facing[0]) + max(0, dx * other.facing[0] + dy * other.facing[1])
            total += 2 * abs(dx) + abs(dy) + 0.5 * doubling_back + (20 if dx and dy else 0)
        return total

    shifts = sorted(itertools.product(sorted(xs), sorted(ys)), key=cost)
    return next(shift for shift in shifts if not any(map(box.moved(*shift).overlaps, taken)))
