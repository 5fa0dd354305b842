"""Numbers with units, kept as exact fractions so that `1/3 ms` can be a period.

pint would take longer to import than a small diagram takes to run, and it rounds to floats.
"""

import functools
import math
import numbers
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from sunwire.engine.errors import InputError

Number = Fraction | float  # a float only when infinite


@dataclass(frozen=True)
class Unit:
    """Powers of V, A, s, K, m and rad, and a size relative to SI."""

    powers: tuple[int, ...] = (0, 0, 0, 0, 0, 0)
    scale: Fraction = Fraction(1)

    def __mul__(self, other: "Unit") -> "Unit":
        return Unit(tuple(a + b for a, b in zip(self.powers, other.powers, strict=True)), self.scale * other.scale)

    def __truediv__(self, other: "Unit") -> "Unit":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Unit":
        return Unit(tuple(power * exponent for power in self.powers), self.scale**exponent)

    def times(self, factor: Fraction | int) -> "Unit":
        return Unit(self.powers, self.scale * factor)

    def can_drive(self, other: "Unit") -> bool:
        """On a wire, an angle is as good as a plain number."""
        return self.powers[:-1] == other.powers[:-1]

    def __str__(self) -> str:
        if self.powers in _NAMES:
            return _NAMES[self.powers]
        terms = [(name + (str(abs(p)) if abs(p) > 1 else ""), p) for name, p in zip(_BASES, self.powers, strict=True)]
        above = " ".join(term for term, power in terms if power > 0) or "1"
        return "/".join([above, *(term for term, power in terms if power < 0)])


@dataclass(frozen=True)
class Quantity:
    """A value in SI units. `unit` is None for a bare number, which takes the unit of the place where it is used."""

    value: Number
    unit: Unit | None = None
    symbol: str = ""

    def to(self, symbol: str | None) -> Number:
        """The value in the given unit; None accepts any."""
        if symbol is None or self.unit is None:
            return self.value
        wanted = parse_unit(symbol)
        if self.unit.powers != wanted.powers:
            given = self.symbol or str(self.unit) or "a plain number"
            hint = f" Did you mean 'm{symbol}'?" if given == "m" and symbol in _PREFIXABLE else ""
            raise InputError(f"needs {f'a value in {symbol}' if symbol else 'a plain number'}, not {given}.{hint}")
        if symbol in CELSIUS and self.symbol == "K":
            return self.value - Fraction("273.15")
        return self.value if wanted.scale == 1 else self.value / wanted.scale

    def __str__(self) -> str:
        return format_quantity(float(self.value), str(self.unit or ""))


_BASES = ("V", "A", "s", "K", "m", "rad")
ONE = Unit()
_V, _A, _S, _K, _M, _RAD = (Unit(tuple(int(base == name) for base in _BASES)) for name in _BASES)
_W, _OHM = _V * _A, _V / _A
_PREFIXABLE = {
    "V": _V, "A": _A, "s": _S, "m": _M, "rad": _RAD, "W": _W, "J": _W * _S, "Hz": _S**-1, "ohm": _OHM,
    "S": _OHM**-1, "H": _OHM * _S, "F": _S / _OHM, "Wb": _V * _S, "As": _A * _S, "Vs": _V * _S, "VA": _W, "var": _W,
    "Ohm": _OHM, "ohms": _OHM, "Ω": _OHM, "\N{OHM SIGN}": _OHM,
    "Wh": (_W * _S).times(3600), "Ah": (_A * _S).times(3600), "eV": (_W * _S).times(Fraction("1.602176634e-19")),
}  # fmt: skip
_DEGREE = _RAD.times(Fraction(math.pi) / 180)
CELSIUS = ("degC", "°C", "C")
_PLAIN = {
    **dict.fromkeys((*CELSIUS, "K"), _K), "deg": _DEGREE, "°": _DEGREE, "%": ONE.times(Fraction(1, 100)),
    "min": _S.times(60), "h": _S.times(3600), "d": _S.times(86400), "day": _S.times(86400), "days": _S.times(86400),
}  # fmt: skip
_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2, "k": 3, "M": 6, "G": 9, "T": 12}
_NAMES = {unit.powers: name for name, unit in reversed([("", ONE), ("W/m2", _W / _M**2), *_PREFIXABLE.items()])}
_NAMES[_K.powers] = "degC"

_LARGEST = int(1e300)
_DECIMAL = r"(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][+-]?\d{1,3})?"
_QUANTITY = re.compile(rf"([+-]?)\s*+(?:(\.?inf)|({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?)\s*+(.{{0,40}})", re.ASCII)
_FACTOR = re.compile(r"([^\d^+-]+)\^?(-?[1-9])?")


@functools.lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read `V`, `mA/K`, `W/m2` or `1/(V s)`. All that follows a slash divides."""
    unit = ONE
    for position, group in enumerate(text.translate({ord("²"): "2", ord("³"): "3"}).split("/")):
        for factor in re.findall(r"[^\s*·()]+", group):
            if factor != "1" or position or "/" not in text:
                unit *= _parse_factor(factor) ** (-1 if position else 1)
    return unit


def _parse_factor(text: str) -> Unit:
    match = _FACTOR.fullmatch(text)
    symbol, exponent = (match[1], int(match[2] or 1)) if match else (text, 1)
    if unit := _PLAIN.get(symbol) or _PREFIXABLE.get(symbol):
        return unit**exponent
    if symbol[0] in _PREFIXES and symbol[1:] in _PREFIXABLE:
        return _PREFIXABLE[symbol[1:]].times(Fraction(10) ** _PREFIXES[symbol[0]]) ** exponent
    if symbol in _PREFIXES:
        raise InputError(f"'{symbol}' is only a prefix. Write the unit after it.")
    if text[0] == ",":
        raise InputError("a number is written with a decimal point and no commas.")
    same_letters = [p + s for p in ("", *_PREFIXES) for s in _PREFIXABLE if (p + s).lower() == symbol.lower()]
    meant = " or ".join(f"'{name}'" for name in same_letters)
    hint = f"Did you mean {meant}?" if meant else "Units are written as symbols, such as V, mA, kohm, min or degC."
    raise InputError(f"there is no unit '{text}'. {hint}")


def parse_quantity(value: object) -> Quantity:
    """Read a number, or text such as `47 uF` or `1/3 ms`."""
    if isinstance(value, Quantity):
        return value
    if isinstance(value, str):
        return _parse_text(value)
    if type(value) is float and not math.isnan(value):
        return Quantity(simplest_fraction(value))
    if isinstance(value, int | numbers.Rational):
        return _in_range(Quantity(Fraction(int(value.numerator), int(value.denominator))))
    if isinstance(value, numbers.Real) and not math.isnan(value):
        return Quantity(simplest_fraction(float(value)))
    raise InputError(f"needs a number, not {value!r:.60}.")


@functools.lru_cache(maxsize=4096)  # each run of a sweep reads the same values again
def _parse_text(value: str) -> Quantity:
    match = _QUANTITY.fullmatch(value.strip().replace("−", "-"))
    if match is None:
        hint = " A parameter is used with '$' before its name." if value[:60].isidentifier() else ""
        raise InputError(f"needs a number, not {value!r:.60}.{hint}")
    sign, infinite, numerator, denominator, symbol = match.groups()
    if not symbol.isalpha():
        _check_symbol(value, symbol)
    if denominator and not Fraction(denominator):
        raise InputError(f"'{value}' divides by zero.")
    unit = parse_unit(symbol) if symbol else None
    if infinite:
        return Quantity(-math.inf if sign == "-" else math.inf, unit, symbol)
    above, below = Decimal(sign + numerator).as_integer_ratio()  # whole numbers are many times quicker than fractions
    over, under = unit.scale.as_integer_ratio() if unit else (1, 1)
    number = Fraction(above * over, below * under)
    return _in_range(Quantity(number / _decimal(denominator) if denominator else number, unit, symbol))


def _check_symbol(value: str, symbol: str) -> None:
    """What follows a number may show that the number itself is miswritten."""
    if re.match(r"[_'’]?[0-9]{3}", symbol):
        raise InputError(f"cannot read {value!r:.60}. Write a number without separators between its digits.")
    if re.match(r"[-+*×^]|x\s*[0-9]", symbol):
        raise InputError(f"cannot read {value!r:.60}. Write a power of ten as in 2e-3, and arithmetic as $(2 * 1 mH).")
    if f" {symbol}" in value and re.fullmatch(r"[0-9.][0-9.e\s+-]*", symbol):
        raise InputError(f"cannot read {value!r:.60}. Put commas between the numbers of a list, as in [1, 2].")


def _decimal(text: str) -> Fraction:
    """Twice as fast as `Fraction(text)`."""
    return Fraction(*Decimal(text).as_integer_ratio())


def _in_range(quantity: Quantity) -> Quantity:
    numerator, denominator = quantity.value.as_integer_ratio()
    if abs(numerator) > _LARGEST * denominator:
        raise InputError("the number is too large.")
    return quantity


@functools.lru_cache(maxsize=256)  # a value passes through several blocks
def simplest_fraction(number: float) -> Number:
    """The fraction that a person most likely meant: 1/10 for 0.1, and 1/3000 for 1 / 3000."""
    if math.isinf(number):
        return number
    decimal = _decimal(repr(number))
    if abs(decimal.numerator) < 10**12:
        return decimal
    simple = decimal.limit_denominator(10**9)
    return simple if float(simple) == number else decimal


def period_of(frequency: float) -> Fraction | None:
    """Exactly, for the frequency that a person most likely meant. None if that is not above zero."""
    return 1 / Fraction(frequency).limit_denominator(10**6) if 1e-6 < frequency < math.inf else None


def format_quantity(value: float, symbol: str, digits: int = 6) -> str:
    """`0.002, "H"` reads `2 mH`. Energies from 1 MJ read in watt-hours."""
    if symbol == "J" and abs(value) >= 1e6:
        value, symbol = value / 3600, "Wh"
    if symbol in _PREFIXABLE and symbol not in ("rad", "eV") and value and math.isfinite(value):
        exponent = 3 * math.floor(math.log10(abs(float(f"{value:.{digits}g}"))) / 3)
        prefix = next((name for name, power in _PREFIXES.items() if power == exponent), "")
        if prefix and not (symbol == "s" and exponent > 0):
            value, symbol = value / 10.0**exponent, prefix + symbol
    return f"{value:.{digits}g} {symbol}".rstrip()
