"""From files or arrays, and what the user says about them, to sweeps."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sunwire.blocks.estimation.iv.sweeps import Sweep
from sunwire.blocks.pv.laws import STC_IRRADIANCE, STC_TEMPERATURE
from sunwire.blocks.pv.setting import parse_named
from sunwire.blocks.tables.curves import Curve, read_curves
from sunwire.blocks.tables.sweeps import FEWEST_POINTS, tidy
from sunwire.engine.errors import InputError, log
from sunwire.engine.fields import Param, Value

CurveSource = str | os.PathLike[str] | Curve | tuple[ArrayLike, ArrayLike]

_CONDITIONS = {
    "irradiance": (Param("W/m2", above=0, at_most=1e7), STC_IRRADIANCE),
    "temperature": (Param("degC", at_least=-150, at_most=200), STC_TEMPERATURE),
}


def read_option(name: str, setting: Param, value: Value) -> float | None:
    return None if value is None else parse_named(name, setting, value)


def read_condition(name: str, value: Value) -> float | None:
    return read_option(name, _CONDITIONS[name][0], value)


def curves_of(source: CurveSource | list[CurveSource], options: Mapping[str, Any]) -> list[Curve]:
    """`options` are those of `read_curves`. A tuple is (voltages, currents)."""
    if isinstance(source, list):
        return [curve for item in source for curve in curves_of(item, options)]
    if isinstance(source, Curve):
        return [source]
    if isinstance(source, str | os.PathLike):
        area = read_option("area", Param("m2", above=0), options.get("area"))
        return read_curves(source, **{**options, "area": area})
    try:
        v, i = points = np.array(source, dtype=float)
    except (TypeError, ValueError):
        raise InputError("a curve is a file, or a tuple (voltages, currents) of equal length.") from None
    if points.ndim != 2 or len(v) < FEWEST_POINTS or not np.isfinite(points).all():
        raise InputError("the curve is too short, or has values that are not finite numbers.")
    v, i, remarks = tidy(v, i)
    for remark in remarks:
        log.warning(remark)
    return [Curve(v, i)]


def sweeps_of(curves: Sequence[Curve], irradiance: Value, temperature: Value) -> tuple[list[Sweep], list[str]]:
    """The user's conditions win over a file's, unless the curves differ in them. Also gives notes on what was used."""
    if not curves:
        raise InputError("there is no curve.")
    columns, notes = [], []
    for name, given in (("irradiance", irradiance), ("temperature", temperature)):
        value, stated = read_condition(name, given), [getattr(curve, name) for curve in curves]
        if value is None and (doubts := [curve.doubts[name] for curve in curves if name in curve.doubts]):
            raise InputError(doubts[0])
        if value is not None and len(set(stated) - {None}) > 1:
            notes.append(f"The curves differ in {name}, so each keeps its own in place of the one that was given.")
        elif value is not None:
            stated = [value] * len(curves)
        if value is None and None in stated and (name == "temperature" or any(stated)):
            setting, standard = _CONDITIONS[name]
            notes.append(f"No {name} was given, so {standard:g} {setting.unit} is assumed.")
        fallback = _CONDITIONS[name][1] if value is None else value
        columns.append([fallback if own is None else _stated(name, own) for own in stated])
    rows = zip(curves, *columns, strict=True)
    sweeps = [Sweep(np.ascontiguousarray(c.v), np.ascontiguousarray(c.i), g, t, c.source) for c, g, t in rows]
    return sweeps, notes


def _stated(name: str, value: float) -> float:
    try:
        _CONDITIONS[name][0].check(value)
    except InputError as error:
        raise InputError(f"the curve's {name} {error} Give the right one with the option '{name}'.") from None
    return float(value)


def are_rivals(curves: Sequence[Curve]) -> bool:
    """Several curves with nothing to say that they are one device in different conditions."""
    return len(curves) > 1 and len({(curve.irradiance, curve.temperature) for curve in curves}) == 1
