"""The light that falls on a tilted plane, through pvlib."""

import datetime
import functools
from typing import NamedTuple

import numpy as np

from sunwire.blocks.pv.weather import Weather
from sunwire.blocks.tables.clock import COMMON_YEAR
from sunwire.blocks.tables.stamps import HOUR, midnight
from sunwire.blocks.tables.zones import offset_at
from sunwire.engine.errors import InputError, ParameterError
from sunwire.engine.fields import Floats


class Plane(NamedTuple):
    """Angles are in degrees."""

    latitude: float
    longitude: float
    tilt: float
    azimuth: float
    albedo: float
    sky: str


@functools.lru_cache(maxsize=8)
def plane_irradiance(weather: Weather, plane: Plane, timezone: datetime.tzinfo | None) -> Floats:
    """Where the direct or the diffuse part is missing, the Erbs model splits the global irradiance."""
    import pandas as pd
    from pvlib import irradiance, solarposition

    seconds = _universal_time(weather, timezone)
    lit = (weather.irradiance > 0) & ~np.isnan(seconds)
    on_plane = weather.irradiance.copy()
    if not lit.any():
        return on_plane
    times = pd.to_datetime(np.round(seconds[lit]).astype("int64"), unit="s", utc=True)
    sun = solarposition.get_solarposition(times, plane.latitude, plane.longitude)
    horizontal = weather.irradiance[lit]
    _check_daylight(weather, horizontal, sun["apparent_zenith"].to_numpy())
    split = irradiance.erbs(horizontal, sun["zenith"].to_numpy(), times.day_of_year.to_numpy())
    direct, diffuse = np.array(split["dni"]), np.array(split["dhi"])
    if weather.direct is not None and weather.diffuse is not None:
        measured = ~np.isnan(weather.direct + weather.diffuse)[lit]
        direct[measured], diffuse[measured] = weather.direct[lit][measured], weather.diffuse[lit][measured]
    total = irradiance.get_total_irradiance(
        plane.tilt,
        plane.azimuth,
        sun["apparent_zenith"].to_numpy(),
        sun["azimuth"].to_numpy(),
        dni=direct,
        ghi=horizontal,
        dhi=diffuse,
        dni_extra=irradiance.get_extra_radiation(times).to_numpy(),
        albedo=plane.albedo,
        model=plane.sky,
    )
    parts = [total[part] for part in ("poa_direct", "poa_sky_diffuse", "poa_ground_diffuse")]
    on_plane[lit] = np.nansum(parts, axis=0)  # the Perez model gives NaN for a sky with no diffuse light
    return on_plane


def _universal_time(weather: Weather, timezone: datetime.tzinfo | None) -> Floats:
    timeline = weather.timeline
    if timeline.kind not in ("dated", "typical"):
        raise ParameterError("tilt", f"the sun's position needs dates, and {weather.path.name} has none.")
    if timeline.doubt:
        raise InputError(timeline.doubt)
    seconds = timeline.seconds + (midnight(datetime.date(COMMON_YEAR, 1, 1)) if timeline.kind == "typical" else 0.0)
    if timeline.utc_offset is not None:
        return seconds - timeline.utc_offset
    if timezone is None:
        raise ParameterError("tilt", f"{weather.path.name} names no time zone. Give 'timezone' under 'simulate'.")
    hours, rows = np.unique(np.nan_to_num(seconds) // HOUR, return_inverse=True)
    offsets = [offset_at(timezone, HOUR * hour) for hour in hours]
    return seconds - np.array(offsets)[rows]


def _check_daylight(weather: Weather, horizontal: Floats, zenith: Floats) -> None:
    at_night = horizontal[zenith > 95].sum() / horizontal.sum()
    if at_night > 0.05 and horizontal.max() > 50:
        raise ParameterError(
            "tilt",
            f"{at_night:.0%} of the light in {weather.path.name} comes while the sun is down. "
            "Check the time zone, and that the longitude is negative in the west.",
        )
