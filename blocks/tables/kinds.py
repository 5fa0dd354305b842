"""The quantities that a column can hold, and the names that people give them."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    """A column is of this kind if its unit converts to `unit`, or if it has no unit and its name matches `words`."""

    name: str
    unit: str
    words: str
    unless: str = "$^"

    def is_named(self, name: str) -> bool:
        return mentions(name, self.words) and not mentions(name, self.unless)


def mentions(name: str, pattern: str) -> bool:
    """Search a name as lower-case words without accents: `CellTemp_°2` is searched as `cell temp 2`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    letters = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return bool(re.search(pattern, re.sub(r"[\W_]+", " ", letters.lower()).strip()))


_TAG = r"(\d*|s|dark|light|meas\w*|exp|pv|fwd|for|rev|out|dc|mod|cell|bat\w*|raw|corr|set|oc|sc|mpp?)\b"
_CURRENT = r"curr|corr[ie]+nt|courant|stro+m|\bamp|intensi[td][ea]|电流|電流|\bток"
_DENSITY = rf"^j{_TAG}|curr\w* ?dens|dens\w* d[ei] co|stromdichte|电流密度"

VOLTAGE = Kind("voltage", "V", rf"^[vu]{_TAG}|(?<!photo)volt|tensi[oa]|tensao|spann|potential|\bbias|电压|電圧|напряж")
CURRENT = Kind("current", "A", rf"^i{_TAG}|^(?!.*(dens|dichte|密度)).*({_CURRENT})")
CURRENT_DENSITY = Kind("current density", "A/m2", _DENSITY)
POWER = Kind("power", "W", rf"^p{_TAG}|power|\bload|demand|consum|poten[cz]|puissance|leistung|功率", "reactive|factor")
IRRADIANCE = Kind(
    "irradiance",
    "W/m2",
    r"^(g|e|ee|gi|geff|gpoa)\d*\b|\b(ghi|gti|poa|dni|dhi|irr|suns?)\b|irrad|radia|insol|strahl|eclairement|ensoleil"
    r"|pyrano|^(global|solar)( horiz\w*)?$|^intensity$|(light|sim|illumination) intensity|辐照|日射",
)
TEMPERATURE = Kind(
    "temperature",
    "degC",
    r"^t ?(c|a|m|2 ?m|cell|mod\w*|amb\w*|air|pv)?$|temp(?!o\b|s\b)|dry ?bulb|^(air|ambient)$|温度",
)
AREA = Kind("area", "m2", r"area|flache|surface|superficie|面积")
TIME = Kind(
    "time",
    "s",
    r"^t$|time|date|elapsed|zeit|datum|tiempo|fecha|\b(temps|tempo|hora|heure|epoch|unix)\b|时间"
    r"|^(s|secs?|seconds?|min|minutes?|h|hr|hours?|days?)$|^hour of",
)
DURATION = Kind(
    "duration",
    "s",
    r"^((time ?)?period |interval |reading |session |charg\w+ |total |lade|intervall)?"
    r"(duration|dauer|duree|duracion|durata|duur)( in)?( (h+|m+|s+|secs?|seconds|mins?|minutes|hours|days))*$"
    r"|^(interval|period|session) length$|^(charging time|ladezeit)( h+ mm( ss)?)?$",
)

KINDS = (VOLTAGE, CURRENT, CURRENT_DENSITY, POWER, IRRADIANCE, TEMPERATURE, AREA, TIME)
