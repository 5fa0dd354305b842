"""Right-angled wires on a grid, by A* search. Wires avoid shapes, cross only squarely, and never share a track."""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from sunwire.drawing.shape import GRID, Box, Pin, Point, Shape, bounds_of, snap_up
from sunwire.drawing.sheet import End, Link
from sunwire.engine.net import ELECTRICAL

# Costs, against 10 for one step.
_STEP, _BEND, _NEAR_SHAPE, _NEAR_WIRE = 10, 35, 6, 2
_CROSSING_A_RAIL, _CROSSING_A_SIGNAL = 45, 100
_WALL = 255
_MARGIN = 80
_EFFORT = 400_000  # cells searched on one sheet; the pins that are then left get labels in place of wires


@dataclass
class Route:
    link: Link
    lines: list[list[Point]] = field(default_factory=list)
    unreached: list[End] = field(default_factory=list)


def route(shapes: Sequence[Shape], links: Sequence[Link]) -> list[Route]:
    pins = {(shape.item.key, name): pin for shape in shapes for name, pin in shape.pins.items()}
    board = _Board(shapes, links)
    for number, link in enumerate(links, 1):
        for end in link.ends:
            board.reserve(pins[end], number)

    def short_rails_first(entry: tuple[int, Link]) -> tuple[bool, int]:
        xs, ys = zip(*(pins[end].tip for end in entry[1].ends), strict=True)
        return entry[1].kind != ELECTRICAL, 4 * (max(ys) - min(ys)) + max(xs) - min(xs)

    ordered = sorted(enumerate(links, 1), key=short_rails_first)
    return [board.join(link, number, {end: pins[end] for end in link.ends}) for number, link in ordered]


class _Board:
    """Cells are numbered row by row. `tracks[axis][cell]` is the link that runs through a cell, level or upright."""

    def __init__(self, shapes: Sequence[Shape], links: Sequence[Link]) -> None:
        box = bounds_of(shapes).grown(_MARGIN)
        self.left, self.top = snap_up(box.left), snap_up(box.top)
        self.width, height = int(box.right - self.left) // GRID + 1, int(box.bottom - self.top) // GRID + 1
        self.strides = (1, self.width)
        self.toll = bytearray([_WALL]) * (self.width * height)
        self.tracks = ([0] * len(self.toll), [0] * len(self.toll))
        self.crossings = [0, *(_CROSSING_A_RAIL if link.kind == ELECTRICAL else _CROSSING_A_SIGNAL for link in links)]
        self.effort = _EFFORT
        solids = [solid for shape in shapes for solid in shape.solids]
        self._fill(box.grown(-2 * GRID), 0)
        for margin, toll in ((13, _NEAR_SHAPE), (3, _WALL)):
            for solid in solids:
                self._fill(solid.grown(margin), toll)

    def _fill(self, box: Box, toll: int) -> None:
        first, count = snap_up(box.left), math.floor(box.right / GRID) - math.ceil(box.left / GRID) + 1
        for y in range(snap_up(box.top), math.floor(box.bottom) + 1, GRID):
            start = self.cell((first, y))
            self.toll[start : start + count] = bytes([toll]) * count

    def cell(self, point: Point) -> int:
        return (point[1] - self.top) // GRID * self.width + (point[0] - self.left) // GRID

    def point(self, cell: int) -> Point:
        row, column = divmod(cell, self.width)
        return self.left + column * GRID, self.top + row * GRID

    def lead(self, pin: Pin) -> list[int]:
        """The cells from beside the shape to the tip."""
        start, stride = self.cell((pin.x, pin.y)), pin.facing[0] + pin.facing[1] * self.width
        return [start + stride * step for step in range(1, pin.lead // GRID + 1)]

    def reserve(self, pin: Pin, number: int) -> None:
        cells = self.lead(pin)
        for cell in cells:
            self.tracks[abs(pin.facing[1])][cell] = number
        for cell in (cells[0], cells[-1]):  # nothing may cross an arrowhead, or block the way out
            self.tracks[0][cell] = self.tracks[1][cell] = number
        self.toll[cells[-1]] = 0

    def join(self, link: Link, number: int, pins: dict[End, Pin]) -> Route:
        """Grow a tree from the first pin, to the nearest of the others each time."""
        result = Route(link, [[(pin.x, pin.y), pin.tip] for pin in pins.values()])
        first, *waiting = pins
        tree = {self.cell(pins[first].tip)}
        nearest = {end: self._nearest(pins[end].tip, list(tree)) for end in waiting}
        while nearest:
            end = min(nearest, key=nearest.__getitem__)
            path = self._search(pins[end], number, tree, nearest.pop(end)[1])
            if path is None:
                result.unreached.append(end)
                continue
            for one, other in itertools.pairwise(path):
                track = self.tracks[abs(one - other) > 1]
                track[one] = track[other] = number
            corners = [b for a, b, c in zip(path, path[1:], path[2:], strict=False) if b - a != c - b]
            result.lines.append([self.point(cell) for cell in (path[0], *corners, path[-1])])
            tree.update(path)
            nearest = {other: min(best, self._nearest(pins[other].tip, path)) for other, best in nearest.items()}
        return result

    def _nearest(self, point: Point, cells: Sequence[int]) -> tuple[int, int]:
        row, column = divmod(self.cell(point), self.width)
        return min((abs(cell // self.width - row) + abs(cell % self.width - column), cell) for cell in cells)

    def _search(self, pin: Pin, number: int, tree: set[int], aim: int) -> list[int] | None:
        """The cheapest way from a pin's tip to the tree. A state is a cell and the axis along which it was entered."""
        toll, tracks, strides, width = self.toll, self.tracks, self.strides, self.width
        aim_row, aim_column = divmod(aim, width)
        own_lead = set(self.lead(pin)[:-1])
        start = (self.cell(pin.tip), abs(pin.facing[1]))
        queue: list[tuple[int, int, tuple[int, int], tuple[int, int] | None]] = [(0, 0, start, None)]
        came_from: dict[tuple[int, int], tuple[int, int] | None] = {}
        while queue and self.effort > 0:
            _, debit, state, before = heapq.heappop(queue)
            if state in came_from:
                continue
            came_from[state] = before
            self.effort -= 1
            cell, entered = state
            crossing = tracks[1 - entered][cell] not in (0, number)
            if cell in tree and not crossing:
                path = [cell]
                while before:
                    path.append(before[0])
                    before = came_from[before]
                return path
            for axis in (entered,) if crossing else (0, 1):
                along, across, aside = tracks[axis], tracks[1 - axis], strides[1 - axis]
                for step in (cell + strides[axis], cell - strides[axis]):
                    if toll[step] == _WALL or along[step] not in (0, number) or step in own_lead:
                        continue
                    if (step, axis) in came_from or (along[step] and not across[step] and step not in tree):
                        continue
                    cost = -debit + _STEP + toll[step] + (_BEND if axis != entered else 0)
                    if across[step] != number:
                        cost += self.crossings[across[step]]
                    if along[step + aside] or along[step - aside]:
                        cost += _NEAR_WIRE
                    rows, columns = abs(step // width - aim_row), abs(step % width - aim_column)
                    ahead = (_STEP + 1) * (rows + columns) + (_BEND if (columns if axis else rows) else 0)
                    # Among equals, the way that has come furthest goes first.
                    heapq.heappush(queue, (cost + ahead, -cost, (step, axis), state))
        return None
