"""A control for each of a diagram's `parameters:`."""

import json
from collections.abc import Callable
from typing import Any

from bokeh import models

from sunwire.document.reader import read_value
from sunwire.document.writer import plain
from sunwire.engine.errors import InputError
from sunwire.engine.units import CELSIUS, parse_quantity
from sunwire.studies.values import in_symbol, spelt


def positions(value: Any) -> list[Any]:
    """The values that a slider offers, `value` among them. There are none if it is not a number."""
    try:
        quantity = parse_quantity(value)
    except InputError:
        return []
    symbol, number = quantity.symbol, in_symbol(quantity, quantity.symbol)
    if isinstance(value, bool) or not abs(number) < 1e300:
        return []
    numbers: list[float]
    if isinstance(value, int) and 0 < value <= 50:
        numbers = list(range(1, max(10, 3 * value) + 1))
    elif not symbol and 0 <= number < 1 and not 0 < number < 0.05:
        numbers = [k / 100 for k in range(101)]
    elif symbol in (*CELSIUS, "K", "deg", "°") or not number:
        numbers = [number + k for k in range(-50, 51)]
    elif symbol == "%" and 0 < number <= 100:
        numbers = list(range(101))
    else:
        numbers = [number * 10 ** (k / 50) for k in range(-50, 51)]
    offered = {float(f"{n:.3g}"): spelt(n, symbol, 3) for n in numbers} | {number: value}
    return [offered[n] for n in sorted(offered)]


class Control:
    """A box that takes whatever a file would, with a slider or a tick for the values that have one."""

    def __init__(self, name: str, default: Any, value: Any, changed: Callable[[], None]) -> None:
        self.name, self.default = name, _typed(default)
        self.box = models.TextInput(title=name, value=_typed(value), sizing_mode="stretch_width", margin=(4, 0, 0, 0))
        self.box.on_change("value", lambda attr, old, new: changed())
        parts: list[models.UIElement] = [self.box]
        if isinstance(default, bool):
            tick = models.Checkbox(label=name, active=value is True, margin=(8, 0))
            tick.on_change("active", lambda attr, old, new: self.box.update(value=_typed(new)))
            parts = [tick]
        elif offered := [_typed(position) for position in positions(default)]:
            parts.append(self._slider(offered))
        self.layout = models.Column(children=parts, sizing_mode="stretch_width")

    @property
    def is_changed(self) -> bool:
        return self.box.value.strip() not in ("", self.default)

    @property
    def value(self) -> Any:
        return read_value(self.box.value.strip(), self.name)

    def _slider(self, offered: list[str]) -> models.Slider:
        def nearest() -> int:
            wanted = float(parse_quantity(self.value).value)
            return min(range(len(offered)), key=lambda k: abs(float(parse_quantity(offered[k]).value) - wanted))

        def follow_box(attr: str, old: str, new: str) -> None:
            try:
                slider.value = nearest()
            except InputError:  # a formula, or a mistake that the run reports
                return

        slider = models.Slider(start=0, end=len(offered) - 1, value=offered.index(self.default), step=1, title="")
        slider.update(show_value=False, tooltips=False, sizing_mode="stretch_width", margin=(0, 8, 4, 8))
        slider.on_change("value_throttled", lambda attr, old, new: self.box.update(value=offered[round(new)]))
        shown = models.CustomJS(args={"box": self.box, "offered": offered}, code=_SHOW_WHILE_DRAGGED)
        slider.js_on_change("value", shown)
        self.box.on_change("value", follow_box)
        follow_box("value", "", self.box.value)
        return slider


# Only the element changes, so that the run waits until the slider is let go.
_SHOW_WHILE_DRAGGED = """
if (Bokeh.index.find_one(cb_obj)?.shadow_el.querySelector(".noUi-active"))
  Bokeh.index.find_one(box).input_el.value = offered[Math.round(cb_obj.value)];
"""


def _typed(value: Any) -> str:
    value = plain(value)
    return value if isinstance(value, str) else json.dumps(value)
