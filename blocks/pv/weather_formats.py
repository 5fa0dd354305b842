"""The weather formats that pvlib reads: TMY3, EPW, PVGIS and SURFRAD.

pvlib leaves missing-value codes in place, and indexes a TMY3 hour by its end but an EPW hour by its start. Here each
row is moved to the moment that it stands for: the middle of its hour.
"""

import io
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sunwire.blocks.pv.weather import Site, Weather, as_light, as_temperature
from sunwire.blocks.tables.cells import NUMBER, decimal_marks, read_number, shape_of
from sunwire.blocks.tables.kinds import mentions
from sunwire.blocks.tables.rows import Row, cached_per_file, read_bytes, read_rows, refusal
from sunwire.blocks.tables.stamps import DAY
from sunwire.blocks.tables.text import decode
from sunwire.blocks.tables.timeline import Timeline, within_year
from sunwire.engine.errors import SunwireError, suggest
from sunwire.engine.fields import Floats

HOUR = 3600.0
_EPW_FIELDS, _SURFRAD_FIELDS = 35, 48
_PVGIS_PARTS = ["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]
_TMY3_NAMES = {
    "Date (MM/DD/YYYY)": "^date", "Time (HH:MM)": "^time", "GHI (W/m^2)": "^ghi w", "DNI (W/m^2)": "^dni w",
    "DHI (W/m^2)": "^dhi w", "Dry-bulb (C)": "^dry ?bulb c$",
}  # fmt: skip

Reading = tuple[Any, Timeline, Site]  # a DataFrame with pvlib's names for its columns


@cached_per_file
def standard_weather(path: Path, sheet: str | None, column: str | None, air_column: str | None) -> Weather | None:
    """None if the file is in none of these formats, and so is to be read as a plain table."""
    rows = read_rows(path, sheet).rows
    if (detected := _detect(path, rows)) is None:
        return None
    name, read, rows = detected
    try:
        with warnings.catch_warnings(action="ignore"):
            frame, timeline, site = read(path, rows)
    except SunwireError:
        raise
    except Exception as error:  # pvlib and pandas raise many kinds for a damaged file
        if name == "PVGIS":
            return None  # once it has been edited, pvlib refuses it, but it is still a table
        cause = str(error).partition("\n")[0].partition(" You might")[0][:150]
        cause = f"it has no column {cause}." if isinstance(error, KeyError) else cause
        raise refusal(path, rows[0].line, f"this looks like {name}, but cannot be read as such: {cause}") from None
    if not len(frame):
        raise refusal(path, rows[-1].line, f"this {name} file has no rows of data.")

    def numbers(key: str) -> Floats:
        if key not in frame:
            raise refusal(path, rows[0].line, f"this {name} file has no column '{key}'.{suggest(key, map(str, frame))}")
        return _as_floats(frame[key])

    on_plane = "poa_global" in frame
    return Weather(
        path,
        timeline,
        as_light(numbers(column or ("poa_global" if on_plane else "ghi"))),
        air=as_temperature(numbers(air_column or "temp_air")) if air_column or "temp_air" in frame else None,
        direct=as_light(numbers("dni")) if "dni" in frame else None,
        diffuse=as_light(numbers("dhi")) if "dhi" in frame else None,
        on_plane=on_plane,
        site=site,
    )


def _detect(path: Path, rows: list[Row]) -> tuple[str, Callable[[Path, list[Row]], Reading], list[Row]] | None:
    """The format's name, its reader, and the rows from its first line on."""
    for k, row in enumerate(rows[:12]):
        first, following = row.cells[0], rows[k + 1].cells if k + 1 < len(rows) else []
        if first.upper() == "LOCATION" and any(mentions(later.cells[0], "^data periods$") for later in rows[k : k + 9]):
            return "EPW", _epw, rows[k:]
        if len(shape_of(row.cells)) >= 7 and mentions(" ".join(following[:2]), "^date mm dd yyyy time hh mm$"):
            return "TMY3", _tmy3, rows[k:]
        if k == 1 and "version" in row.cells and len(following) >= _SURFRAD_FIELDS:
            return "SURFRAD", _surfrad, rows
    if rows and (rows[0].cells[0].startswith("Latitude (decimal degrees)") or path.suffix.lower() == ".json"):
        return "PVGIS", _pvgis, rows
    return None


def _as_csv(rows: list[Row], width: int) -> io.StringIO:
    """pvlib needs commas and decimal points, whatever a spreadsheet has saved."""
    decimal = "," if decimal_marks(rows[-1].cells) == {","} else "."
    unusual = re.compile(r"[,.]" if decimal == "," else r"[^ -+\--~]")

    def plain(cell: str) -> str:
        number = read_number(cell, decimal) if unusual.search(cell) else None
        return f"{number[0]:.12g}" if number else cell.replace(",", " ").replace('"', "")

    lines = (map(plain, row.cells[:width]) if unusual.search("".join(row.cells)) else row.cells[:width] for row in rows)
    return io.StringIO("\n".join(map(",".join, lines)))


def _as_floats(column: Any) -> Floats:
    """pandas leaves a whole column as text if one cell is spelt in another way."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float)
    return np.array([(read_number(str(cell), ".") or [np.nan])[0] for cell in column], dtype=float)


def _wall_clock(frame: Any) -> Floats:
    return frame.index.tz_localize(None).to_numpy().astype("datetime64[s]").astype(float)


def _tmy3(path: Path, rows: list[Row]) -> Reading:
    from pvlib.iotools import read_tmy3

    # pvlib finds its columns by their exact names, and would lay a 29 February over 1 March.
    names = [next((name for name, words in _TMY3_NAMES.items() if mentions(c, words)), c) for c in rows[1].cells]
    data = [row for row in rows[2:] if re.search(r"\d", row.cells[0]) and not re.match("0?2/29/", row.cells[0])]
    text = _as_csv([rows[0], rows[1]._replace(cells=names), *data], max(len(shape_of(names)), 7))
    frame, meta = read_tmy3(text, map_variables=True)
    seconds = (within_year(_wall_clock(frame)) - HOUR / 2) % (365 * DAY)
    return frame, Timeline(seconds, "typical", meta["TZ"] * HOUR), Site(meta["latitude"], meta["longitude"])


def _epw(path: Path, rows: list[Row]) -> Reading:
    from pvlib.iotools import read_epw

    periods = next(k for k, row in enumerate(rows) if mentions(row.cells[0], "^data periods$"))
    data = [row for row in rows[periods + 1 :] if shape_of(row.cells).startswith(NUMBER)]
    frame, meta = read_epw(_as_csv([rows[0], *[rows[periods]] * 7, *data], _EPW_FIELDS))
    by_hour = frame.groupby(level=0)  # pvlib ignores the minutes of a file with several rows an hour
    into_hour = ((by_hour.cumcount() + 0.5) / by_hour["hour"].transform("size")).to_numpy() * HOUR
    utc_offset = meta["TZ"] * HOUR
    header = " ".join(cell for row in rows[:periods] for cell in row.cells)
    if stated := re.search(r"Irradiance Time Offset \(h\): ?(-?\d+[.,]?\d*)", header):
        # PVGIS writes UTC here, whatever zone its first line names, and counts the offset from the hour's end.
        into_hour, utc_offset = HOUR * (1 + float(stated[1].replace(",", "."))), 0.0
    seconds, site = _wall_clock(frame), Site(meta["latitude"], meta["longitude"])
    leap_day = ((frame["month"] == 2) & (frame["day"] == 29)).to_numpy()
    if leap_day.any() and frame["year"].nunique() == 1:
        return frame, Timeline(seconds + into_hour, "dated", utc_offset), site
    return frame, Timeline(np.where(leap_day, np.nan, within_year(seconds) + into_hour), "typical", utc_offset), site


def _pvgis(path: Path, rows: list[Row]) -> Reading:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    text = re.sub(r"\r*\n|\r", "\n", decode(path, read_bytes(path)))
    form = "json" if text.lstrip().startswith("{") else "csv"
    is_typical = "time(UTC)" in text
    if is_typical:
        frame, meta = read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format=form)
    else:
        frame, meta = read_pvgis_hourly(io.StringIO(text), pvgis_format=form)
    if form == "csv" and len(frame) != len(re.findall(r"^\W*\d{8}:", text, re.M)):
        raise ValueError("pvlib has stopped at an empty line")
    if _PVGIS_PARTS[0] in frame:
        frame["poa_global"] = np.sum([as_light(frame[part].to_numpy()) for part in _PVGIS_PARTS], axis=0)
    place = meta["inputs"].get("location", meta["inputs"])
    site, seconds = Site(place["latitude"], place["longitude"]), _wall_clock(frame)
    if not is_typical:
        return frame, Timeline(seconds, "dated", 0.0), site
    delay = HOUR * place.get("irradiance time offset", place.get("irradiance_time_offset", 0.0))
    return frame, Timeline(within_year(seconds) + delay, "typical", 0.0), site


def _surfrad(path: Path, rows: list[Row]) -> Reading:
    from pvlib.iotools import read_surfrad

    frame, meta = read_surfrad(path.resolve())  # pvlib would take a relative name that starts with "http" for a URL
    for name in ("ghi", "dni", "dhi", "temp_air"):
        frame[name] = frame[name].where(frame[f"{name}_flag"] != 1)  # flagged as bad
    site = Site(meta["latitude"], -abs(meta["longitude"]))  # every station is west, and some files drop the sign
    return frame, Timeline(_wall_clock(frame), "dated", 0.0), site
