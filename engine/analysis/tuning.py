"""Gains for a PID around a linear plant. Gains are rows of (kp, ki, kd), so that many are tried at once."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sunwire.engine.analysis.margins import Margins, margins_of
from sunwire.engine.analysis.transfer import Transfer
from sunwire.engine.fields import Complexes, Floats

_HORIZON = 6  # a step is followed for so many settling times
_SAMPLES = 512
_SUBSTEPS = 4096  # of backward Euler in a sample; for a stack of small matrices, far quicker than expm
_RESERVE = 0.85  # the linear model must settle in this share of the time, which leaves room for the real plant
_DECADES = (-3.0, 1.5)  # of a gain, around that which would give a loop gain of 1 at the wanted speed
_HOPELESS = 1e6
_ROBUST_ENOUGH = 1.05  # a peak sensitivity below this is only bought with more gain
_LARGEST_MARGIN, _MARGIN_STEP, _SHORTLIST = math.radians(120), math.radians(2.5), 8


@dataclass(frozen=True)
class Loop:
    """A plant, from the controller's output to what it measures, with the controller's fixed settings."""

    plant: Transfer
    t_filter: float
    kicks: bool  # whether the derivative acts on the reference too

    def terms(self, frequency: ArrayLike) -> Complexes:
        """The loop gain of each of the three terms, per unit of its gain."""
        system, s = self.plant.state_space, 2j * np.pi * np.atleast_1d(frequency)
        s = -np.expm1(-s * system.dt) / system.dt if system.dt else s
        return np.array([s**0, 1 / s, s / (1 + self.t_filter * s)]) * system.response(frequency)

    def frequencies(self, around: float) -> Floats:
        dt, own = self.plant.state_space.dt, self.plant.frequencies()
        grid = np.union1d(np.geomspace(around / 300, around * 300, 300), own[own > around / 300])
        return np.append(grid[grid < 0.499 / dt], 0.5 / dt) if dt else grid

    def margins(self, gains: Floats, around: float) -> Margins:
        return margins_of(lambda frequency: gains @ self.terms(frequency), self.frequencies(around))

    def closed(self, gains: Floats) -> Floats:
        """For each row of gains: [states, integral, filter, measurement] by [states, integral, filter, reference]."""
        system = self.plant.state_space.rational()
        count, dt, (kp, ki, kd) = len(system.A), system.dt or 0.0, gains.T[:, :, None]
        unit = np.eye(count + 3)
        states, (integral, lagged, reference) = unit[:count], unit[count:]
        speed, D = 1 / (dt + self.t_filter) if dt + self.t_filter else 0.0, system.D.item()
        free = system.C @ states  # the measurement, but for what the controller's output adds at once
        at_once = kp + ki * dt + kd * speed
        u = (kp + ki * dt + kd * speed * self.kicks) * reference + ki * integral - kd * speed * lagged - at_once * free
        u = u / (1 + at_once * D)
        y = free + D * u
        rates = np.stack([reference - y, speed * (self.kicks * reference - y - lagged) - (not speed) * lagged], axis=1)
        own = np.stack([integral, lagged]) + dt * rates if dt else rates
        return np.concatenate([system.A @ states + system.B * u[:, None], own, y[:, None]], axis=1)

    def growth(self, gains: Floats) -> Floats:
        """The largest real part of a pole of each closed loop."""
        poles, dt = np.linalg.eigvals(self.closed(gains)[:, :-1, :-1]), self.plant.state_space.dt
        return np.log(np.abs(poles).max(axis=1)) / dt if dt else poles.real.max(axis=1)

    def steps(self, gains: Floats, duration: float) -> tuple[Floats, Floats]:
        """The times, and the measurement of each stable loop after a unit step of the reference."""
        system, dt = self.closed(gains), self.plant.state_space.dt
        measurement, interval = system[:, -1:].copy(), duration / _SAMPLES
        system[:, -1] = np.eye(system.shape[1])[-1] * bool(dt)
        if dt:
            advance = np.linalg.matrix_power(system, stride := math.ceil(interval / dt))
            interval = stride * dt
        else:
            substep = np.linalg.inv(np.eye(system.shape[1]) - system * interval / _SUBSTEPS)
            advance = np.linalg.matrix_power(substep, _SUBSTEPS)
        states = np.broadcast_to(np.eye(system.shape[1])[:, -1:], (*system.shape[:2], 1))
        while states.shape[2] * interval < duration:
            states, advance = np.concatenate([states, advance @ states], axis=2), advance @ advance
        times: Floats = interval * np.arange(states.shape[2], dtype=float)
        return times[times <= duration], (measurement @ states)[:, 0, times <= duration]


def tune_for_margin(loop: Loop, terms: str, crossover: float, phase_margin: float) -> Floats | None:
    """A plant with too little lag for the margin gets the next larger one that it can have."""
    for margin in np.arange(phase_margin, max(phase_margin, _LARGEST_MARGIN) + 1e-9, _MARGIN_STEP):
        for gains in _crossing_at(loop, terms, crossover, margin)[:_SHORTLIST]:
            if abs(loop.margins(gains, crossover).phase_deg) > math.degrees(phase_margin) - 0.1:
                return gains
    return None


def _crossing_at(loop: Loop, terms: str, crossover: float, margin: float) -> Floats:
    """The loop gain at one frequency settles two gains. The stable choices of the third, the best step first."""
    at_crossover, wanted = loop.terms(crossover)[:, 0], -cmath.exp(1j * margin)
    sizes = np.geomspace(1e-3, 30, 400) / abs(at_crossover[1])
    solved, ki = ([0, 2], np.append(sizes, -sizes)) if "d" in terms else ([0, 1], np.zeros(1))
    rest, gains = wanted - ki * at_crossover[1], np.outer(ki, [0, 1, 0])
    parts = [at_crossover[solved].real, at_crossover[solved].imag]
    gains[:, solved] = np.linalg.solve(parts, [rest.real, rest.imag]).T
    gains = gains[(gains >= 0).all(axis=1) | (gains <= 0).all(axis=1)]
    gains = gains[loop.growth(gains) < 0]
    if not len(gains):
        return gains
    errors = np.abs(loop.steps(gains, 10 / crossover)[1] - 1).sum(axis=1)
    return gains[np.argsort(errors * _peak_sensitivity(gains, loop.terms(loop.frequencies(crossover))) ** 2)]


def tune_for_step(loop: Loop, terms: str, settling_time: float, band: float, overshoot: float) -> Floats | None:
    """Of the gains that meet the limits, those that are farthest from instability."""
    from scipy.optimize import differential_evolution

    around = 0.5 / settling_time
    responses = loop.terms(loop.frequencies(around))
    typical = np.median(np.abs(loop.terms(around * np.geomspace(0.5, 2, 5))), axis=1)
    used = [0, 1, 2] if "d" in terms else [0, 1]

    def gains_at(points: Floats) -> Floats:
        """The last coordinate is the sign."""
        gains = np.zeros((points.shape[1], 3))
        gains[:, used] = (np.where(points[-1] < 0, -1, 1) * 10 ** points[:-1]).T / typical[used]
        return gains

    def cost(points: Floats) -> Floats:
        gains = gains_at(points)
        growth = loop.growth(gains)
        costs, stable = _HOPELESS * (2 + np.tanh(growth * settling_time)), growth < 0
        if stable.any():
            times, steps = loop.steps(gains[stable], _HORIZON * settling_time)
            late = np.abs(steps[:, times >= _RESERVE * settling_time] - 1).max(axis=1) / (_RESERVE * band)
            excess = np.maximum(late - 1, 0) + np.maximum(steps.max(axis=1) - 1 - _RESERVE * overshoot, 0) / band
            effort = np.abs(gains[stable]) @ typical  # breaks the tie between loops that are all robust
            costs[stable] = np.log(_peak_sensitivity(gains[stable], responses)) + 1e-3 * effort + 10 * excess
        return costs

    bounds = [*[_DECADES] * len(used), (-1, 1)]
    search = differential_evolution(
        cost, bounds, popsize=15, maxiter=60, tol=1e-3, seed=0, polish=False, vectorized=True, updating="deferred"
    )
    return gains_at(search.x[:, None])[0] if search.fun < _HOPELESS else None


def _peak_sensitivity(gains: Floats, terms: Complexes) -> Floats:
    return np.maximum(1 / np.abs(1 + gains @ terms).min(axis=1), _ROBUST_ENOUGH)
