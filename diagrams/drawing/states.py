"""The chart of a state machine.

States stand in a column. A transition to the next one runs straight down; others leave on a row of their own, which
carries the guard, and run down lanes on the right or up lanes on the left. So no label ever lies on another.
"""

from dataclasses import dataclass
from html import escape
from typing import Any

import networkx as nx

from sunwire.drawing.picture import arrowhead, document
from sunwire.drawing.rates import CONTINUOUS
from sunwire.drawing.shape import LINE, UP, Box, shortened, snap_up, text_element, text_width

_ANY = "any state"
_ROW, _GAP, _LANE = 22, 46, 14


@dataclass(eq=False)
class _Arrow:
    source: str
    target: str
    label: str
    side: int = 0  # -1 left, 1 right, 0 straight down
    leaves: int = 0
    arrives: int = 0


def state_chart(chart: Any, label: str) -> str:
    """`chart` is what `StateMachine.chart` returns."""
    arrows = [
        _Arrow(source, transition.target, shortened(transition.label, 60))
        for transition in chart.transitions
        for source in ([_ANY] if transition.from_any else transition.sources)
    ]
    order = _order(chart, arrows)
    for k, arrow in enumerate(arrows):
        step = order.index(arrow.target) - order.index(arrow.source)
        straight = step == 1 and not any(other.source == arrow.source and other.side == 0 for other in arrows[:k])
        arrow.side = 0 if straight else 1 if step > 0 or arrow.source == _ANY else -1
    lines = {
        state: [shortened(f"{name} = {by[state].text}", 40) for name, by in chart.outputs.items() if state in by]
        for state in order
    }
    widths = [text_width(shortened(line), bold=True) for line in order]
    half = snap_up(max([80, *widths, *(text_width(line) for state in order for line in lines[state])]) / 2 + 12)

    art = ['<circle class="mark" cy="-30" r="5"/><path class="run" d="M0-30V0"/>', arrowhead(0, 0, UP)]
    top = 0
    for state in order:
        height = max(30 + LINE * len(lines[state]), *(_seat(state, side, arrows, top) for side in (-1, 1)))
        art.append(_state(state, lines[state], Box(-half, top, half, top + height)))
        top += height + _GAP
        for arrow in arrows:
            if arrow.source == state and not arrow.side:
                art += [f'<path class="run" d="M0 {top - _GAP}V{top}"/>', arrowhead(0, top, UP)]
                art.append(text_element(8, top - _GAP / 2 - 2, arrow.label, "", "start"))
    extents = []
    for side in (-1, 1):
        clear = [
            text_width(arrow.label) + (half + 16 if arrow.side else 16) for arrow in arrows if (arrow.side or 1) == side
        ]
        extents.append(
            _lanes([arrow for arrow in arrows if arrow.side == side], half, snap_up(max([half, *clear])), art)
        )
    group = f'<g class="signal" color="{CONTINUOUS.ink}" fill="{CONTINUOUS.fill}">{"".join(art)}</g>'
    return document([group], Box(-extents[0], -36, extents[1], top - _GAP), label)


def _order(chart: Any, arrows: list[_Arrow]) -> list[str]:
    """As written, which is usually the order of events, but from the initial state."""
    states = sorted(chart.states, key=lambda state: state != chart.initial)
    return states + [_ANY] * any(arrow.source == _ANY for arrow in arrows)


def _seat(state: str, side: int, arrows: list[_Arrow], top: int) -> int:
    """Give a row to each arrow on one side of a state; those that arrive share one. Returns the height needed."""
    leaving = [arrow for arrow in arrows if arrow.side == side and arrow.source == state]
    arriving = [arrow for arrow in arrows if arrow.side == side and arrow.target == state]
    for row, arrow in enumerate(leaving, bool(arriving)):
        arrow.leaves = top + 16 + row * _ROW
    for arrow in arriving:
        arrow.arrives = top + 16
    return 10 + _ROW * (len(leaving) + bool(arriving))


def _state(name: str, lines: list[str], box: Box) -> str:
    dashed = ' stroke-dasharray="4 3" fill="#fff"' if name == _ANY else ""
    size = f'width="{box.right - box.left}" height="{box.bottom - box.top}"'
    texts = [text_element(0, box.top + 18 + LINE * row, line, "value") for row, line in enumerate(lines, 1)]
    return (
        f'<g class="block" data-name="{escape(name)}">'
        f'<rect class="body" x="{box.left}" y="{box.top}" {size} rx="10"{dashed}/>'
        f"{text_element(0, box.top + 15, shortened(name), 'name')}{''.join(texts)}</g>"
    )


def _lanes(arrows: list[_Arrow], half: int, first: int, art: list[str]) -> int:
    """Draw the arrows of one side. Those to one state share a lane. Returns how far out they reach."""
    spans: dict[str, list[int]] = {}
    for arrow in arrows:
        spans[arrow.target] = sorted([*spans.get(arrow.target, []), arrow.leaves, arrow.arrives])
    clashes = nx.Graph()
    clashes.add_nodes_from(spans)
    clashes.add_edges_from(
        (a, b) for a in spans for b in spans if a != b and spans[a][0] <= spans[b][-1] and spans[b][0] <= spans[a][-1]
    )
    lanes = nx.greedy_color(clashes, lambda *_: sorted(spans, key=lambda state: spans[state][-1] - spans[state][0]))
    for arrow in arrows:
        side, span = arrow.side, spans[arrow.target]
        edge, x = side * half, side * (first + _LANE * lanes[arrow.target])
        art += [f'<path class="run" d="M{edge} {arrow.leaves}H{x}V{arrow.arrives}H{edge}"/>']
        art += [arrowhead(edge, arrow.arrives, (side, 0))]
        art += [
            f'<circle class="mark" cx="{x}" cy="{y}" r="3"/>'
            for y in (arrow.leaves, arrow.arrives)
            if span[0] < y < span[-1]
        ]
        art.append(text_element(edge + 8 * side, arrow.leaves - 9, arrow.label, "", "start" if side > 0 else "end"))
    return first + _LANE * max(lanes.values(), default=0)
