"""Seeded networks of PV arrays, batteries and diodes in series and in parallel, and each array's curve from pvlib."""

import itertools
import random

import numpy as np
from pvlib import pvsystem

import sunwire
from sunwire.blocks import (
    Capacitor,
    CircuitBattery,
    Diode,
    Inductor,
    Mux,
    PVArray,
    PVModule,
    Ramp,
    Resistor,
    TimeTable,
    VoltageSource,
)

STOP = 0.01
MODULE = {"I_ph": 8.2, "I_0": 4e-10, "n": 1.0, "cells": 54, "R_s": 0.33, "R_sh": 160.0}
LIGHTS = (0, 0, 1, 200, 600, 1000, 1000, 1000)
LOADS = ("open", "resistor", "tracer", "capacitor", "inductor", "inductor_and_battery")


class RandomArrays:
    def __init__(self, seed):
        self.random, self.diagram, self.count = random.Random(seed), sunwire.Diagram(), 0
        self.arrays = {}  # by name: its options, and its light at the end
        self.load = self.random.choice(LOADS)
        p, n = self.group(depth=2)
        self.attach_load(p, n)

    def add(self, block):
        self.count += 1
        self.diagram.add(name := f"{type(block).__name__}{self.count}", block)
        return name

    def part(self, block):
        name = self.add(block)
        port = f"{name}.dc" if isinstance(block, PVArray | CircuitBattery) else name
        return f"{port}.p", f"{port}.n"

    def in_series(self, *ends):
        for upper, lower in itertools.pairwise(ends):
            self.diagram.wire(f"{upper[1]} -- {lower[0]}")
        return ends[0][0], ends[-1][1]

    def in_parallel(self, *ends):
        for p, n in ends[1:]:
            self.diagram.wire(f"{ends[0][0]} -- {p}", f"{ends[0][1]} -- {n}")
        return ends[0]

    def group(self, depth):
        pick = self.random
        if depth == 2 or (depth == 1 and pick.random() < 0.4):
            join = pick.choice([self.in_series, self.in_series, self.in_parallel])
            ends = join(*(self.group(depth - 1) for _ in range(pick.choice([1, 2, 2, 3]))))
        else:
            ends = self.battery() if pick.random() < 0.1 else self.array()
        if pick.random() < 0.15:  # a blocking diode
            ends = self.in_series(self.part(Diode(V_f=0.7))[::-1], ends)
        if pick.random() < 0.15:  # a bypass diode
            ends = self.in_parallel(ends, self.part(Diode(V_f=0.5))[::-1])
        return ends

    def battery(self):
        volts = self.random.choice([12, 48])
        return self.part(CircuitBattery(Q=100, ocv=volts, R=0.05, soc0=0.5))

    def array(self):
        pick = self.random
        options = {"module": MODULE, "blocking_diodes": pick.random() < 0.4}
        if pick.random() < 0.2:
            kind, width, options["bypass_diodes"] = PVModule, 3, 3
        else:
            options |= {"series": pick.choice([1, 2, 3]), "parallel": pick.choice([1, 2])}
            kind, width, options["bypass_diodes"] = (
                PVArray,
                options["series"] * options["parallel"],
                pick.choice([0, 1]),
            )
        width = pick.choice([1, width])
        first, last = (
            pick.choices(LIGHTS, k=width) if pick.random() < 0.6 else [pick.choice(LIGHTS)] * width for _ in "ab"
        )
        if pick.random() < 0.6:
            name = self.add(kind(**options, irradiance=last))
        else:
            name = self.add(kind(**options))
            change, light = pick.choice(["hold", "linear"]), self.add(Mux(inputs=width))
            for k, (before, after) in enumerate(zip(first, last, strict=True), 1):
                table = self.add(TimeTable(points=[[0.2 * STOP, before], [0.5 * STOP, after]], interpolation=change))
                self.diagram.wire(f"{table}.y -> {light}.u{k}")
            self.diagram.wire(f"{light}.y -> {name}.irradiance")
        self.arrays[name] = options, last
        return f"{name}.dc.p", f"{name}.dc.n"

    def attach_load(self, p, n):
        pick = self.random
        if self.load == "open":
            return
        if self.load == "tracer":
            tracer = self.add(VoltageSource())
            self.diagram.wire(f"{self.add(Ramp(slope=pick.choice([20, 60, 150]) / STOP))}.y -> {tracer}.V")
            parts = [self.part(Resistor(R=pick.choice([0.01, 1]))), (f"{tracer}.p", f"{tracer}.n")]
        elif self.load == "capacitor":
            parts = [self.part(Capacitor(C=100e-6, v0=pick.choice([0, 150])))]
        else:
            parts = [self.part(Inductor(L=pick.choice([1e-4, 1e-2])))] if "inductor" in self.load else []
            parts.append(
                self.battery() if "battery" in self.load else self.part(Resistor(R=pick.choice([0.1, 10, 1e4])))
            )
        self.in_parallel((p, n), self.in_series(*parts))


def current_on_curve(options, light, v):
    """Each string's current by bisection on the sum of its groups' voltages, with ideal diodes."""
    series, parallel, diodes = options.get("series", 1), options.get("parallel", 1), options["bypass_diodes"]
    groups = max(diodes, 1)  # in each module
    suns = np.resize(np.array(light) / 1000, (parallel, series * groups))
    with np.errstate(divide="ignore"):
        R_sh = np.minimum(MODULE["R_sh"] / suns, 1e9)
    a = MODULE["n"] * MODULE["cells"] * 0.025692579  # kT/q at 25 degC
    low, high = np.full((parallel, 1), -1e4), np.full((parallel, 1), 1e4)
    for _ in range(60):
        i = (low + high) / 2
        with np.errstate(all="ignore"):
            each = pvsystem.v_from_i(i, MODULE["I_ph"] * suns, MODULE["I_0"], MODULE["R_s"], R_sh, a) / groups
        total = np.maximum(each, -0.5 if diodes else -np.inf).sum(axis=1, keepdims=True)
        too_low = total > v + 0.7 * options["blocking_diodes"]
        low, high = np.where(too_low, i, low), np.where(too_low, high, i)
    return np.maximum(low, 0 if options["blocking_diodes"] else -np.inf).sum()


def arrays_off_their_curves(network):
    """The circuit's laws hold by construction, so a point on every curve is the solution."""
    run = network.diagram.start(record=False)
    run.advance(STOP)
    off = {}
    for name, (options, light) in network.arrays.items():
        v, i = run[f"{name}.v"], run[f"{name}.i"]
        # 20 mV covers the resistance of bypass diodes that short a battery, and 0.1 mA the shunt of a dark cell.
        least, most = (current_on_curve(options, light, v + shift) for shift in (0.02, -0.02))
        if not least - 1e-4 * (1 + abs(i)) <= i <= most + 1e-4 * (1 + abs(i)):
            off[name] = v, i, least, most
    return off
