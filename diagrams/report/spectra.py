"""The report's harmonic spectra."""

from typing import TYPE_CHECKING

import numpy as np

from sunwire.drawing.values import pretty_unit
from sunwire.engine.units import format_quantity
from sunwire.measures.spectrum import LIMITS, ORDERS, SOURCE, TOTAL_LIMIT, Spectrum
from sunwire.report.page import Page
from sunwire.report.panel import Panel, Trace

if TYPE_CHECKING:
    from sunwire.outcome import Outcome


def spectra(page: Page, result: "Outcome") -> None:
    """One for each signal and window whose harmonics were measured. Currents are set against the limits."""
    found: dict[tuple[str, bytes], Spectrum] = {}
    for reading in result.readings.values():
        if (spectrum := reading.spectrum) and spectrum.harmonics[0] > 0:
            key = spectrum.signal, spectrum.harmonics.tobytes()
            if spectrum.rated or key not in found:
                found[key] = spectrum
    if found:
        page.heading("Harmonics")
    for spectrum in found.values():
        unit = str(result.model.signal(spectrum.signal).unit or "")
        page.panels([_panel(spectrum, unit)])
        page.text(_figures(spectrum, unit) + (_verdict(spectrum) if unit == "A" else ""))


def _panel(spectrum: Spectrum, unit: str) -> Panel:
    traces = [Trace(spectrum.signal, ORDERS.astype(float), 100 * spectrum.shares, "bars")]
    if unit == "A":
        limited = np.isfinite(LIMITS)
        edges = (ORDERS[limited, None] + [-0.5, 0.5]).ravel()
        traces.append(Trace("Indicative limit", edges, np.repeat(100 * LIMITS[limited], 2), dashed=True))
    across = f"Order of {format_quantity(spectrum.frequency, 'Hz')}"
    return Panel(
        f"Spectrum of {spectrum.signal}", across, f"% of {'rated' if spectrum.rated else 'fundamental'}", traces
    )


def _figures(spectrum: Spectrum, unit: str) -> str:
    fundamental = pretty_unit(format_quantity(spectrum.harmonics[0], unit, 4))
    return f"The fundamental is {fundamental} rms, and the THD is {spectrum.thd:.2%}."


def _verdict(spectrum: Spectrum) -> str:
    over = ", ".join(map(str, ORDERS[spectrum.shares > LIMITS]))
    orders = f"These orders are over their limits: {over}." if over else "No order is over its limit."
    base = f"the rated {format_quantity(spectrum.rated, 'A', 4)}" if spectrum.rated else "the fundamental"
    return (
        f" All but the fundamental comes to {spectrum.total_distortion:.2%} of {base}, against a limit of "
        f"{TOTAL_LIMIT:.0%}. {orders}"
        f" The limits follow {SOURCE}. They are indicative, and this is no certification."
    )
