"""Names and units as people write them above a column."""

import re
import unicodedata

import numpy as np

from sunwire.blocks.tables.kinds import KINDS
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats
from sunwire.engine.units import parse_unit

_SYMBOLS = [
    *(
        prefix + base
        for base in ("V", "A", "W", "Wh", "Ah", "VA", "var", "ohm", "Hz")
        for prefix in ("", "m", "u", "k")
    ),
    *(
        f"{top}/{area}"
        for top in ("A", "mA", "uA", "W", "mW", "kW", "Wh", "kWh", "J", "kJ", "MJ")
        for area in ("m2", "cm2")
    ),
    *("nA", "pA", "s", "ms", "us", "ns", "min", "h", "d", "degC", "degF", "K", "m2", "cm2", "mm2", "%", "m/s", "deg"),
]
_WORDS = {
    "V": "volt volts vdc", "A": "amp amps ampere amperes adc", "mA": "milliamps", "mV": "millivolts",
    "W": "watt watts", "kW": "kilowatt kilowatts", "kWh/m2": "kwhr/m2", "W/m2": "watts/m2 w/sqm", "kW/m2": "sun suns",
    "s": "sec secs second seconds", "ms": "msec millis", "min": "mins minute minutes", "h": "hr hrs hour hours",
    "d": "day days", "degC": "c °c oc celsius degreesc degreec degreescelsius", "degF": "f °f fahrenheit",
    "K": "kelvin", "kWh": "kwhr kilowatthours kilowatt-hours", "Wh": "whr watthours watt-hours",
    "ohm": "ω ohms", "%": "pct percent", "deg": "° degrees", "kHz": "ksa/s ks/s ksps", "MHz": "msa/s msps",
    "GHz": "ghz gsa/s gs/s gsps",
}  # fmt: skip
_SPELLINGS = {symbol.lower(): symbol for symbol in _SYMBOLS}
_SPELLINGS |= {word: symbol for symbol, words in _WORDS.items() for word in words.split()}
# Other spellings are matched in any case, which would make milli of these.
_MEGA = {symbol: symbol for symbol in ("MW", "MWh", "MVA", "Mvar", "MHz", "Mohm")}
_MEGA |= {"MVAr": "Mvar", "MVAR": "Mvar", "MOhm": "Mohm", "MWH": "MWh", "Mwh": "MWh", "MS/s": "MHz"}
_LOOKALIKES = str.maketrans("μ−¡øýæ", "u-°°2u")  # the last four are °, ² and µ from a Mac's or DOS's code page
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\}")
_NO_SUFFIX = re.compile(r"([)\]]|(^|[\s=@_])[\d.]+[ _]?(W/m\S+|°C|degC|C))$")  # `I at 800 W/m2` names a condition
_NO_UNIT = re.compile(r"\d*|-|.*(yy|hh|mm:ss|utc|gmt).*", re.I)


def known_unit(text: str) -> str:
    """The symbol for a spelling such as `mAcm-2`, `W/m^2` or `deg C`, or "" if it is no unit that we know."""
    text = unicodedata.normalize("NFKC", text[:40].replace("⁰", "°")).strip(" []()")
    if text in _MEGA:
        return _MEGA[text]
    key = re.sub(r"[\s^*·⋅._{}Â]|(?<=[\s_])per(?=[\s_])", "", text).lower().translate(_LOOKALIKES)
    key = key.replace("\ufffd", "2" if key.endswith("m\ufffd") else "°")  # what a wrong encoding leaves of ² and °
    return _SPELLINGS.get(key) or _SPELLINGS.get(re.sub(r"(?<=[awhj])/?(c?m)-?2$", r"/\g<1>2", key), "")


def split_heading(heading: str) -> tuple[str, str]:
    """The name and unit in `I [mA]`, `Current (mA)`, `I / mA`, `current_mA` or `Current in mA`."""
    heading = " ".join(heading[:300].translate(_WIDE_BRACKETS).split())
    if re.fullmatch(r"(G[bdr]?|IR)\([hin]\)", heading, re.I):  # the letter is the plane of the irradiance
        return heading, ""
    brackets = list(_BRACKETED.finditer(heading))
    for bracket in reversed(brackets):
        if unit := known_unit(bracket[0][1:-1]):
            return " ".join(f"{heading[: bracket.start()]} {heading[bracket.end() :]}".split()).strip("_") or unit, unit
    if brackets and brackets[-1][1] is not None and not _NO_UNIT.fullmatch(brackets[-1][1]):
        return heading[: brackets[-1].start()].strip(), brackets[-1][1]
    if (unit := known_unit(heading)) and (len(heading) > 1 or heading in "VAW"):
        return heading, unit
    for gap in re.finditer(r" in |[\s_/,.-]+", "" if _NO_SUFFIX.search(heading) else heading):
        name, suffix = heading[: gap.start()], heading[gap.end() :]
        after_slash = gap[0].strip() == "/" and len(name) > 1 and suffix in ("V", "A", "W")  # as in `Ewe/V`
        if name and (unit := known_unit(suffix)) and (after_slash or _may_follow(name, suffix, unit)):
            return name, unit
    return heading, ""


def _may_follow(name: str, suffix: str, unit: str) -> bool:
    """`current_a` is in amperes and `time_min` in minutes, but `pixel_a`, `v_min` and `V_oc` name no unit."""
    if len(suffix) > 1 and unit not in ("min", "h", "d", "s", "kW/m2", "ms") and suffix.lower() != "oc":
        return True
    if "/" in suffix:
        return True
    return suffix.lower() != "oc" and any(kind.is_named(name) and converts(unit, kind.unit) for kind in KINDS)


def converts(unit: str, wanted: str) -> bool:
    try:
        return parse_unit(unit.replace("degF", "degC")).powers == parse_unit(wanted).powers
    except InputError:
        return False


def convert(values: Floats, unit: str, wanted: str | None) -> Floats:
    """From one unit to another that it `converts` to. None stands for SI, with temperatures in degC."""
    if unit == "degF":
        values, unit = (values - 32) / 1.8, "degC"
    if unit == "K" and wanted != "K":
        return values - 273.15
    if unit == "degC" and wanted == "K":
        return values + 273.15
    ratio = parse_unit(unit).scale / (parse_unit(wanted).scale if wanted else 1)
    with np.errstate(over="ignore"):
        return values * float(ratio.numerator) / float(ratio.denominator)
