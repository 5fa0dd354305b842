"""A diagram's programs for a person to read: in the order that they run, with the diagram's own names in comments."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from sunwire.engine.kernel.numbering import ALWAYS, CROSSING, ONE, REFRESH, TIME
from sunwire.engine.plan.layout import SlotLayout
from sunwire.engine.plan.schedule import Schedule
from sunwire.engine.plan.task import Row
from sunwire.engine.program.text import Line, Outline, in_full
from sunwire.engine.units import format_quantity

_HEADER = """\
# The programs generated for this diagram. The time loop calls those of an instant whenever something is due, and
# those of a step in between. Each returns 0, or else which task failed. A program that would be empty is left out.
# `rates`, `guards` and `watched` are not called: their rows are multiplied out into a matrix for each topology.
#
#   seldom   its argument. It tells the compiler to lay the task out of the way
#   values   every signal, state and rate
#   weights  the gains of linear blocks. They are data, so a new value compiles nothing
#   calls    the blocks' compiled methods, and the solvers of ports and loops
#   islands  the parts of the circuit, each with the rows of its present topology (`dense`, `rows`)
#   clocks   one for each sample period and offset
#   outdated as `due`, but all that has happened since the inputs were right. Within a step, it has every bit
#   due      the causes of the present instant, a bit for each:
"""
_OF_AN_INSTANT = ("opening", "measure", "outputs", "updates")
_OF_A_STEP = ("timed", "sources", "coupled", "rates", "guards")
_OF_WATCHES = ("watched", "sampled")
_SECTIONS = {"At an instant": _OF_AN_INSTANT, "In a step": _OF_A_STEP, "For measures and the recording": _OF_WATCHES}
_CALLED = "Called by the solvers"
_MOST_NAMES = 8


def commented(schedule: Schedule, functions: Sequence[Outline], obstacles: Mapping[str, str]) -> str:
    """Written out in full, however long that is. `obstacles` say why methods are outside the compiler's subset."""
    causes = _causes(schedule)
    width = max(causes).bit_length() + 2
    text = [_HEADER, *(f"#     {bit:#0{width}b}  {cause}\n" for bit, cause in sorted(causes.items()))]
    text += [f"#\n# {method} is outside the subset: {why}\n" for method, why in obstacles.items()]
    for title, members in _in_sections(functions).items():
        text.append(f"\n# ---- {title} ----\n\n")
        for line in in_full(members):
            comment = _comment(line, schedule.layout, causes)
            text.append(f"{line.text}  # {comment}\n" if comment else f"{line.text}\n")
    return "".join(text).rstrip() + "\n"


def name_of(slot: int, layout: SlotLayout) -> str:
    if not (path := layout.path_of(slot)):
        return "t" if slot == TIME else f"{layout.first_value(slot):g}"
    return f"{path}[{slot - layout.slots[path].start}]" if len(layout.slots[path]) > 1 else path


def _in_sections(functions: Sequence[Outline]) -> dict[str, list[Outline]]:
    by_kind = defaultdict(list)
    for function in functions:
        by_kind[function.name.partition("_")[0]].append(function)
    sections = {title: [f for kind in kinds for f in by_kind.pop(kind, ())] for title, kinds in _SECTIONS.items()}
    sections[_CALLED] = [function for others in by_kind.values() for function in others]
    return {title: members for title, members in sections.items() if members}


def _causes(schedule: Schedule) -> dict[int, str]:
    """By bit. Where there are too few bits, clocks and timers share them."""
    ticks, instants = schedule.ticks, schedule.instants
    causes = defaultdict(list, {ALWAYS: ["any instant"], REFRESH: ["a start or a change"], CROSSING: ["a crossing"]})
    for bit, clock in zip(instants.clock_bits, ticks.clocks, strict=True):
        period, offset = (format_quantity(float(count * ticks.length), "s") for count in clock)
        causes[bit].append(f"every {period} from {offset}" if clock[1] else f"every {period}")
    for instance, timer in instants.timer_of.items():
        causes[instants.timer_bits[timer]].append(f"the timer of {instance.path}")
    return {bit: _joined(list(dict.fromkeys(some)), ", ") for bit, some in causes.items()}


def _comment(line: Line, layout: SlotLayout, causes: Mapping[int, str]) -> str:
    if isinstance(line.about, Row):
        return _equation(line.about, layout)
    if isinstance(line.about, int):
        return name_of(line.about, layout)
    if line.about or not line.code.startswith("if "):
        return line.about
    if due := re.search(r"(?:due|outdated) & (0b\d+)", line.code):
        return _joined([cause for bit, cause in sorted(causes.items()) if bit & int(due[1], 0)], ", or ")
    return _joined([name_of(int(slot), layout) for slot in re.findall(r"values\[(\d+)\]", line.code)], ", ")


def _equation(row: Row, layout: SlotLayout) -> str:
    """With its present weights."""
    terms = [
        f"{weight:g}" if slot == ONE else {1.0: "", -1.0: "-"}.get(weight, f"{weight:g} * ") + name_of(slot, layout)
        for slot, weight in row.weights.items()
    ]
    return f"{name_of(row.target, layout)} = {_joined(terms, ' + ') or 0}".replace("+ -", "- ")


def _joined(words: Sequence[str], separator: str) -> str:
    return separator.join([*words[:_MOST_NAMES], "..."] if len(words) > _MOST_NAMES else words)
