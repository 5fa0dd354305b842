"""The table of losses by part, and what it has to say of devices that went beyond their data."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from sunwire.blocks.devices.description import Device
from sunwire.blocks.devices.dies import Die
from sunwire.blocks.devices.junction import LOSSES
from sunwire.engine.block import Composite
from sunwire.engine.model import Model, join
from sunwire.engine.model.quasi_static.forms import Settled
from sunwire.engine.ports import Output
from sunwire.engine.units import format_quantity
from sunwire.engine.watch import Watch, Watchable
from sunwire.measures.kind import covered
from sunwire.span import Span

Window = tuple[Fraction | None, Fraction | None]

_ROUNDING = 1e-4  # of a block's loss; a rest that is smaller gets no row
_STRESSES = ("T_j", "current", "blocked")
_JUST_BEYOND, _DEGREES_BEYOND = 1.02, 1.0  # as an on-state voltage takes a device that blocks the table's own voltage


@dataclass(frozen=True)
class PartLoss:
    """Mean powers in W, and the energy in J. Only a described device has the rest; its temperatures are in degC."""

    power: float
    energy: float
    device: str | None = None
    conduction: float | None = None
    turn_on: float | None = None
    turn_off: float | None = None
    T_j_mean: float | None = None
    T_j_max: float | None = None


@dataclass(frozen=True)
class Losses:
    """Between two times of the run. A block's own entry holds what its parts that are listed leave over."""

    start: float
    stop: float
    parts: dict[str, PartLoss] = field(default_factory=dict)
    note: str = ""

    @property
    def power(self) -> float:
        return sum(part.power for part in self.parts.values())

    @property
    def energy(self) -> float:
        return sum(part.energy for part in self.parts.values())

    def summary(self) -> dict[str, Any]:
        parts = {
            path: {key: value for key, value in asdict(part).items() if value is not None}
            for path, part in self.parts.items()
        }
        whole = {"power": self.power, "energy": self.energy}
        return {"from": self.start, "to": self.stop, **whole, "parts": parts, "note": self.note}

    def caption(self) -> str:
        start, stop = (format_quantity(time, "s", 8) for time in (self.start, self.stop))
        return f"Means from {start} to {stop}. {self.note}".strip()

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The headings and the rows, as text."""
        rows = []
        for path, part in [*self.parts.items(), ("All", PartLoss(self.power, self.energy))]:
            is_rest = any(other.startswith(f"{path}.") for other in self.parts)
            powers = (part.conduction, part.turn_on, part.turn_off, part.power)
            rows.append(
                [
                    f"{path}, other parts" if is_rest else path,
                    part.device or "",
                    *("" if power is None else format_quantity(round(power, 6) + 0.0, "W", 4) for power in powers),
                    format_quantity(round(part.energy, 9) + 0.0, "J", 4),
                    *("" if T is None else f"{T:.1f} degC" for T in (part.T_j_mean, part.T_j_max)),
                ]
            )
        return ["Part", "Device", "Conduction", "Turn-on", "Turn-off", "Loss", "Energy", "Mean T_j", "Peak T_j"], rows


class LossWatches(NamedTuple):
    """Handles; None for what is not watched."""

    means: int | None
    peaks: int | None
    stresses: int | None


class LossMeter:
    """`wanted` is the table's window, or whether there is to be one; by default there is if there are devices.

    The devices are watched over the whole run in any case.
    """

    def __init__(self, model: Model, wanted: Window | bool | None) -> None:
        self.dies = {path: block for path, block in sorted(model.blocks.items()) if isinstance(block, Die)}
        wanted = bool(self.dies) if wanted is None else wanted
        self.window = window = (None, None) if wanted is True else wanted or None
        self.described = [path for path, die in self.dies.items() if die.device.name]
        self.others = sorted(_lossy(model, "", False)) if window else []
        self.is_over_cycles = any(join(path, "T_j") in model.pulsation for path in self.described)

    def columns(self) -> list[str]:
        of_dies = [join(path, name) for path in self.dies for name in LOSSES]
        return of_dies + [join(path, "loss") for path in self.others] + self.temperatures()

    def temperatures(self) -> list[str]:
        return [join(path, "T_j") for path in self.described]

    def attach(self, simulation: Watchable, span: Span) -> LossWatches:
        means = peaks = stresses = None
        if self.window and self.columns():
            first, last = span.window(*self.window)
            edges = [float(max(first, span.start)), float(min(last, span.horizon))]
            if edges[0] < edges[1]:
                means = simulation.watch(Watch(self.columns(), edges, integral=True))
                peaks = simulation.watch(Watch(self.temperatures(), edges, extremes=True)) if self.described else None
        if self.described:
            signals = [join(path, name) for path in self.described for name in _STRESSES]
            stresses = simulation.watch(Watch(signals, [float(span.start), float(span.horizon)], extremes=True))
        return LossWatches(means, peaks, stresses)

    def losses(self, simulation: Watchable, watches: LossWatches) -> Losses | None:
        """None until the run has reached the window."""
        if watches.means is None or not (seconds := covered(tally := simulation.tally(watches.means))) > 0:
            return None
        means = dict(zip(self.columns(), (tally.integral[0] / seconds).tolist(), strict=True))
        peaks = [] if watches.peaks is None else simulation.tally(watches.peaks).high[0].tolist()
        parts = {}
        for path in self.dies:
            kinds = {name: means[join(path, name)] for name in LOSSES}
            thermal = {}
            if path in self.described:
                thermal = {"T_j_mean": means[join(path, "T_j")], "T_j_max": peaks[self.described.index(path)]}
            power = sum(kinds.values())
            parts[path] = PartLoss(power, power * seconds, self.dies[path].device.name or None, **kinds, **thermal)
        for path in reversed(self.others):  # what is inside a block comes before it
            whole = means[join(path, "loss")]
            rest = whole - sum(part.power for inner, part in parts.items() if inner.startswith(f"{path}."))
            if abs(rest) > _ROUNDING * abs(whole) and whole:
                parts[path] = PartLoss(rest, rest * seconds)
        note = "An inverter's junctions are at their means over an AC cycle; for the peaks use the fidelity 'averaged'."
        start = float(tally.edges[0])
        return Losses(start, start + seconds, dict(sorted(parts.items())), note * self.is_over_cycles)

    def notices(self, simulation: Watchable, watches: LossWatches) -> list[str]:
        """For each description, of the device that went furthest."""
        if watches.stresses is None or not covered(tally := simulation.tally(watches.stresses)) > 0:
            return []
        lows, highs = (extremes[0].reshape(-1, len(_STRESSES)).tolist() for extremes in (tally.low, tally.high))
        furthest: dict[tuple[str, str, str], tuple[float, str]] = {}
        for path, low, high in zip(self.described, lows, highs, strict=True):
            device = self.dies[path].device
            for subject, excess, words in _excesses(device, low, high):
                key = device.name, device.kind, subject
                if excess > furthest.get(key, (0.0, ""))[0]:
                    furthest[key] = excess, f"'{path}' ({device.name}) {words}."
        return [notice for _, notice in furthest.values()]


def _excesses(device: Device, low: list[float], high: list[float]) -> Iterator[tuple[str, float, str]]:
    """What may have been exceeded, by how much, and the words for it."""
    (coldest, backwards, _), (hottest, forwards, blocked), extent = low, high, device.extent
    current, extended = max(forwards, -backwards), "and were extended along straight lines"
    if device.T_max is not None:
        yield "rating", hottest - device.T_max, f"reached {hottest:.4g} degC, above its T_max of {device.T_max:g} degC"
    for subject, value, end, unit, excess in (
        ("heat", hottest, extent.hottest, "degC", hottest - extent.hottest - _DEGREES_BEYOND),
        ("cold", coldest, extent.coldest, "degC", extent.coldest - coldest - _DEGREES_BEYOND),
        ("current", current, extent.current, "A", current - _JUST_BEYOND * extent.current),
        ("voltage", blocked, extent.voltage, "V", blocked - _JUST_BEYOND * extent.voltage),
    ):
        reach = "begin" if subject == "cold" else "end"
        yield subject, excess, f"reached {value:.4g} {unit}. Its tables {reach} at {end:g} {unit}, {extended}"


def _lossy(model: Model, scope: str, is_counted: bool) -> Iterator[str]:
    """The parts that have a loss, and the outermost composites that do. Dies are not among them."""
    for name in model.nets[scope].blocks:
        block = model.blocks.get(path := join(scope, name))
        if block is None or isinstance(block, Die | Settled):
            continue
        has_loss = isinstance(block.declared.get("loss"), Output) and join(path, "loss") in model.signals
        if has_loss and not (is_counted and isinstance(block, Composite)):
            yield path
        if path in model.nets:
            yield from _lossy(model, path, is_counted or has_loss)
