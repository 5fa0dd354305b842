"""How a parameter varies: `1mH,2mH`, `1mH..9mH:5`, `1mH..1H:4:log` or `2mH+-10%:normal`."""

import itertools
import math
import random
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sunwire.document.reader import read_value
from sunwire.document.scope import in_unit_of
from sunwire.document.writer import plain
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.units import CELSIUS, Quantity, parse_quantity, parse_unit

MAX_RUNS = 1_000_000
DEFAULT_SAMPLES = 100

Case = dict[str, Any]

_RANGE = re.compile(r"\s*([-+]?[\d.][^,:]*?)\s*\.\.\s*([-+]?[\d.][^,:]*?)((?::[^,:]*)*)")
_TOLERANCE = re.compile(r"([^,:]*?)(?:\+-|\+/-|±)\s*([\d.][^,:]*)((?::[^,:]*)*)")


@dataclass(frozen=True)
class Range:
    """Both ends are in the unit `symbol`, as it was typed."""

    low: float
    high: float
    symbol: str = ""
    log: bool = False
    whole: bool = False
    count: int | None = None

    def at(self, share: float) -> Any:
        low, high = self.low, self.high
        number = low * (high / low) ** share if self.log else low * (1 - share) + high * share
        return spelt(round(number) if self.whole else number, self.symbol)

    def values(self) -> list[Any]:
        if self.count is None and self.whole and abs(self.high - self.low) < MAX_RUNS:
            count = round(abs(self.high - self.low)) + 1
        elif (count := self.count or 0) < 2:
            raise InputError("a range needs its number of values, from 2, as in 1mH..9mH:5.")
        return list(dict.fromkeys(self.at(k / (count - 1)) for k in range(count)))


@dataclass(frozen=True)
class Tolerance:
    """Uniform within the margin, or normal with the margin as three standard deviations."""

    nominal: float
    margin: float
    symbol: str
    normal: bool

    def draw(self, chance: random.Random) -> Any:
        share = chance.gauss(0, 1 / 3) if self.normal else chance.uniform(-1, 1)
        return spelt(self.nominal + self.margin * share, self.symbol)


def spelt(number: float, symbol: str, digits: int = 10) -> Any:
    """A value as a diagram would hold it."""
    text = f"{number:.{digits}g}"
    return f"{text} {symbol}" if symbol else read_value(text, "")


def in_si(value: Any) -> Any:
    """The number that a value stands for. Anything else is left as it is."""
    try:
        return float(parse_quantity(value).value) if isinstance(value, str | Quantity) else value
    except InputError:
        return value


def in_symbol(quantity: Quantity, symbol: str) -> float:
    """A bare number means what it does in a diagram: SI units, but Ah for a capacity."""
    quantity = parse_quantity(in_unit_of(quantity, f"1 {symbol}"))
    return float(quantity.to(symbol) if quantity.unit else quantity.value / parse_unit(symbol).scale)


def read_range(given: Any) -> Range:
    """From text, or from a sequence such as `("1 mH", "9 mH", "log")`."""
    if isinstance(given, str) and (match := _RANGE.fullmatch(given)):
        given = [match[1], match[2], *match[3].split(":")[1:]]
    if not isinstance(given, list | tuple) or len(given) < 2:
        raise InputError(f"needs a range, as in 1mH..9mH, not {given!r:.60}.")
    ends, words = [parse_quantity(end) for end in given[:2]], [str(word).strip() for word in given[2:]]
    counts = [int(word) for word in words if word.isdecimal() and len(word) < 100]
    flags = _flags([word for word in words if not word.isdecimal()], ("log", "whole"))
    symbol = ends[0].symbol or ends[1].symbol
    if any(end.symbol == "K" for end in ends) and any(end.symbol in CELSIUS for end in ends):
        symbol = "degC"  # kelvin convert to it with their offset, but not back
    if symbol and not all(end.unit or end.value == 0 for end in ends):
        raise InputError(f"give both ends of the range a unit, as in 1{symbol}..9{symbol}.")
    low, high = (in_symbol(end, symbol) for end in ends)
    if low == high or not math.isfinite(high - low):
        raise InputError("the ends of a range must be finite, and differ.")
    if "whole" in flags and not (float(low).is_integer() and float(high).is_integer()):
        raise InputError("a range of whole numbers needs whole ends, as in 1..9:whole.")
    if "log" in flags and low * high <= 0:
        raise InputError("a logarithmic range cannot reach zero.")
    if counts and counts[0] > MAX_RUNS:
        raise InputError(f"a sweep is limited to {MAX_RUNS} runs.")
    return Range(low, high, symbol, "log" in flags, "whole" in flags, counts[0] if counts else None)


def read_each(vary: Any, read: Callable[[str, Any], Any]) -> dict[str, Any]:
    """Raises one error with the mistakes of all the parameters."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("say what to vary, as in {'boost.L': '1mH..9mH:5'}.")
    found, problems = {}, []
    for name, given in vary.items():
        try:
            found[name] = read(name, given)
        except InputError as error:
            problems.append(f"cannot vary '{name}': {error}")
    if problems:
        raise InputError(*problems)
    return found


def cases_of(
    vary: Mapping[str, Any], nominal: Callable[[str], Any], together: bool, samples: int | None, seed: int
) -> list[Case]:
    """The first name changes slowest. Every point of the grid meets the same draws of the tolerances."""
    axes = read_each(vary, lambda name, given: _read_axis(name, given, nominal))
    lists = {name: axis for name, axis in axes.items() if isinstance(axis, list)}
    tolerances = {name: axis for name, axis in axes.items() if isinstance(axis, Tolerance)}
    if samples is not None and (samples < 1 or not tolerances):
        raise InputError("'samples' counts the draws of tolerances such as boost.L=2mH+-10%, and is at least 1.")
    samples = (samples or DEFAULT_SAMPLES) if tolerances else 1
    lengths = [len(values) for values in lists.values()]
    if together and len(set(lengths)) > 1:
        counted = ", ".join(f"'{name}' has {len(values)}" for name, values in lists.items())
        raise InputError(f"lists that vary together need the same number of values: {counted}.")
    if samples * math.prod(lengths[:1] if together else lengths) > MAX_RUNS:
        raise InputError(f"a sweep is limited to {MAX_RUNS} runs.")

    # A stream for each name, so that adding a tolerance or more samples leaves the other draws as they were.
    streams = {name: random.Random(f"{seed} {name}") for name in tolerances}
    draws = [{name: tolerances[name].draw(streams[name]) for name in tolerances} for _ in range(samples)]
    points = zip(*lists.values(), strict=True) if together and lists else itertools.product(*lists.values())
    cases = (dict(zip(lists, point, strict=True)) | draw for point in points for draw in draws)
    return [{name: case[name] for name in vary} for case in cases]


def is_tolerance(given: Any) -> bool:
    return isinstance(given, str) and bool(_TOLERANCE.fullmatch(given))


def _read_axis(name: str, given: Any, nominal: Callable[[str], Any]) -> list[Any] | Tolerance:
    if not isinstance(given, str):
        if not isinstance(given, Iterable) or isinstance(given, Mapping) or not (values := plain(list(given))):
            raise InputError(f"needs a list of values, a range or a tolerance, not {given!r:.60}.")
        return values
    if match := _TOLERANCE.fullmatch(given):
        return _read_tolerance(match[1].strip() or nominal(name), match[2], match[3].split(":")[1:])
    if _RANGE.fullmatch(given):
        return read_range(given).values()
    return [read_value(item, name) for item in _items(given)]


def _read_tolerance(nominal: Any, margin: str, words: list[str]) -> Tolerance:
    centre, width = parse_quantity(nominal), parse_quantity(margin)
    symbol = centre.symbol or {"%": "", "K": "degC"}.get(width.symbol, width.symbol)  # a bare temperature is in degC
    middle = in_symbol(centre, symbol)
    if width.symbol == "%":
        size = abs(middle) * float(width.value)
    else:
        size = in_symbol(Quantity(width.value, width.unit), symbol)  # without its symbol, since 2 K is a difference
    if not 0 < size < math.inf:
        raise InputError("the tolerance must be above zero.")
    return Tolerance(middle, size, symbol, "normal" in _flags(words, ("uniform", "normal")))


def _flags(words: Sequence[str], known: Sequence[str]) -> Sequence[str]:
    for word in words:
        if word not in known:
            raise InputError(f"there is no option ':{word}'.{suggest(word, known)}")
    return words


def _items(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, depth = [""], 0
    for token in re.findall(r""""[^"]*"|'[^']*'|.""", text):
        depth += (token in "([{") - (token in ")]}")
        if token == "," and not depth:
            items.append("")
        else:
            items[-1] += token
    if not all(item.strip() for item in items):
        raise InputError("a value is missing between the commas.")
    return [item.strip() for item in items]
