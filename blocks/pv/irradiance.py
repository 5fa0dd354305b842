"""Sunlight and temperature over time."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sunwire.blocks.tables.options import SeriesOptions, Stamps
from sunwire.blocks.tables.playback import Playback, Points
from sunwire.engine.errors import InputError, ParameterError, log
from sunwire.engine.fields import Choice, File, Floats, Param, Text
from sunwire.engine.ports import Output

if TYPE_CHECKING:  # a run on `points` starts faster without the readers
    from sunwire.blocks.pv.irradiance_plane import Plane
    from sunwire.blocks.pv.weather import Weather

__all__ = ["Irradiance"]

NOCT_IRRADIANCE, NOCT_AIR = 800.0, 20.0


class Angle(Param):
    """An optional angle, whose bounds are told in degrees."""

    def __init__(self, lowest: float, highest: float, doc: str) -> None:
        super().__init__("rad", default=None, doc=doc)
        self.lowest, self.highest = lowest, highest

    def check(self, number: float) -> None:
        if not self.lowest - 1e-9 <= math.degrees(number) <= self.highest + 1e-9:
            raise InputError(f"must be {self.allowed()}. A bare number is in radians, so write degrees as '30 deg'.")

    def allowed(self) -> str:
        return f"from {self.lowest:g} deg to {self.highest:g} deg"


class Irradiance(Playback, SeriesOptions):
    """Sunlight, from points or a weather file, joined by straight lines on the diagram's clock.

    The cell temperature is T = T_air + (noct - 20) * G / 800, unless the file has a column of it.
    With `tilt`, horizontal irradiance is moved onto the plane of the array.
    """

    points: Points = Points("W/m2", default=None, doc="Pairs of time and irradiance; the first and last are held")
    file: File = File(
        default=None, doc="Weather: a table, TMY2, TMY3, EPW, PVGIS, NSRDB, SolarAnywhere, CAMS or SURFRAD"
    )
    air_temperature: Param = Param("degC", above=-273.15, default=None, doc="If left out, the file's, or else 20")
    noct: Param = Param("degC", at_least=20, default=45, doc="Nominal operating cell temperature")
    tilt: Angle = Angle(0, 90, doc="Slope of the array; if left out, the file's irradiance is used as it is")
    azimuth: Angle = Angle(0, 360, doc="Way that the array faces, clockwise from north; by default, the equator")
    albedo: Param = Param("", at_least=0, at_most=1, default=0.25, doc="Share of light that the ground reflects")
    sky: Choice = Choice("haydavies", "isotropic", "perez", doc="Model of the diffuse light on a tilted array")
    latitude: Angle = Angle(-90, 90, doc="North of the equator; by default, the file's")
    longitude: Angle = Angle(-180, 180, doc="East of Greenwich; by default, the file's")
    column: Text = Text(default=None, doc="Name or number of the file's column of irradiance")
    air_column: Text = Text(default=None, doc="Name or number of the file's column of air temperature")
    cell_column: Text = Text(default=None, doc="Likewise, of cell temperature")
    direct_column: Text = Text(default=None, doc="Likewise, of direct normal irradiance, for `tilt`")
    diffuse_column: Text = Text(default=None, doc="Likewise, of diffuse horizontal irradiance, for `tilt`")
    stamps: Stamps = Stamps()

    irradiance = Output("W/m2", doc="Irradiance on the array")
    air = Output("degC", doc="Air temperature")
    temperature = Output("degC", doc="Cell temperature")

    def prepare(self) -> None:
        if (self.points is None) == (self.file is None):
            raise InputError("needs either 'points' or 'file'.")
        if self.tilt is None and self.azimuth is not None:
            raise ParameterError("azimuth", "has no effect without 'tilt'.")
        if self.file is not None:
            self._load_file()
            return
        if self.tilt is not None:
            raise ParameterError("tilt", "needs a weather file. 'points' are taken as the light on the array.")
        times, light = self.points.T
        if light.min() < 0:
            raise ParameterError("points", f"irradiance cannot be negative, as {light.min():g} W/m2 is.")
        self.load(times, self._channels(light, None, None))

    def output(self) -> None:
        self.irradiance = max(self.played(0), 0.0)  # rounding at the foot of a slope

    def output_air(self) -> None:
        self.air = self.played(1)

    def output_temperature(self) -> None:
        self.temperature = self.played(2)

    def _load_file(self) -> None:
        from sunwire.blocks.pv.irradiance_plane import plane_irradiance

        weather, context = self._read_weather(), self.bound.context
        if self.tilt is not None:
            weather = replace(weather, irradiance=plane_irradiance(weather, self._plane(weather), context.timezone))
        if self.air_temperature is not None:
            weather = replace(weather, air=None, cell=None)
        times, light, air, cell, repeat = weather.on_clock(context)
        if self.air_temperature is None and air is None and cell is None:
            log.warning(
                f"{weather.path}: it has no air temperature, so 20 degC is used. Set it with 'air_temperature'."
            )
        self.load(times, self._channels(light, air, cell), repeat=repeat)

    def _read_weather(self) -> "Weather":
        from sunwire.blocks.pv.weather_formats import standard_weather
        from sunwire.blocks.pv.weather_table import Wanted, table_weather

        named = self.column, self.direct_column, self.diffuse_column, self.air_column, self.cell_column
        wanted = Wanted(*named, horizontal=self.tilt is not None, temperatures=self.air_temperature is None)
        as_table = any((self.time, self.dates, self.timezone, self.decimal, self.rows, self.run))
        weather = standard_weather(self.file, self.sheet, wanted, self.stamps, as_table)
        if weather is None:
            weather = table_weather(self.read_series(self.file, self.stamps), wanted, self.bound.context)
        elif unused := next((name for name in ("timezone", "rows", "run") if getattr(self, name)), None):
            raise ParameterError(unused, f"is for plain tables. The format of {self.file.name} settles it.")
        for remark in weather.remarks:
            log.warning(remark)
        return weather

    def _channels(self, light: Floats, air: Floats | None, cell: Floats | None) -> Floats:
        rise = (self.noct - NOCT_AIR) * light / NOCT_IRRADIANCE
        if air is None:
            steady = NOCT_AIR if self.air_temperature is None else self.air_temperature
            air = np.full_like(light, steady) if cell is None else cell - rise
        return np.column_stack([light, air, air + rise if cell is None else cell])

    def _plane(self, weather: "Weather") -> "Plane":
        from sunwire.blocks.pv.irradiance_plane import Plane

        if weather.on_plane:
            raise ParameterError("tilt", f"the irradiance in {weather.path.name} is already that on a tilted plane.")
        latitude = weather.site.latitude if self.latitude is None else math.degrees(self.latitude)
        longitude = weather.site.longitude if self.longitude is None else math.degrees(self.longitude)
        if latitude is None or longitude is None:
            raise ParameterError("tilt", f"{weather.path.name} names no site. Give 'latitude' and 'longitude'.")
        azimuth = (180.0 if latitude >= 0 else 0.0) if self.azimuth is None else math.degrees(self.azimuth)
        return Plane(latitude, longitude, math.degrees(self.tilt), azimuth, self.albedo, self.sky)
