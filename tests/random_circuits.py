"""Seeded random circuits, and the laws that any run of them must obey.

A circuit is a list of parts, each between two named nodes, so that it can be written out for ngspice as well.
"""

import math
import random
import time
from dataclasses import dataclass, field

import networkx as nx
import numpy as np

from sunwire import blocks
from sunwire.engine.errors import SimulationError
from sunwire.engine.simulation import DEFAULT_TOLERANCE
from sunwire.engine.watch import Watch
from support import simulate

PERIODS = 20
PATIENCE = 120  # seconds of processor time, compiling included, after which a run counts as hung
SOURCES = ("VoltageSource", "SineVoltage", "CurrentSource")


@dataclass
class Circuit:
    """Values are drawn about a voltage, an impedance and a frequency, each of which spans several decades."""

    random: random.Random
    parts: dict = field(default_factory=dict)  # name: kind, p, n, parameters
    gates: dict = field(default_factory=dict)  # by switch: duty, phase, and whether it is the complement

    def __post_init__(self):
        self.volts, self.ohms = self.about(30, 1.5), self.about(30, 3)
        self.hertz = float(f"{self.about(3e3, 3):.2g}")
        self.stop = PERIODS / self.hertz
        self.R_on = self.random.choice([0, self.about(1e-4 * self.ohms, 2)])

    def about(self, middle, decades):
        return middle * 10 ** self.random.uniform(-decades, decades)

    def add(self, kind, p, n, **parameters):
        name = f"{kind[0]}{len(self.parts)}"
        self.parts[name] = kind, str(p), str(n), parameters
        return name

    def R(self, p, n, scale=1.0, decades=1):
        self.add("Resistor", p, n, R=self.about(scale * self.ohms, decades))

    def L(self, p, n, scale=1.0, decades=1):
        self.add("Inductor", p, n, L=self.about(scale * self.ohms / self.hertz, decades))

    def C(self, p, n, scale=1.0, decades=1):
        self.add("Capacitor", p, n, C=self.about(scale / self.ohms / self.hertz, decades))

    def D(self, p, n):
        self.add("Diode", p, n, R_on=self.R_on, V_f=self.random.choice([0, 0.01 * self.volts]))

    def S(self, p, n, duty, phase=0.0, complement=False):
        self.gates[self.add("Switch", p, n, R_on=self.R_on)] = duty, phase, complement

    def dc(self, p, n=0):
        self.add("VoltageSource", p, n, V=self.volts)

    def ac(self, p, n=0, phase=0.0):
        self.add("SineVoltage", p, n, amplitude=self.volts, frequency=self.hertz, phase=phase)

    def duty(self):
        return self.random.choice([0, 1, 0.5, 0.25, *(self.random.uniform(0.02, 0.98) for _ in range(6))])


def converter(c):
    """Each is a list of two-letter parts: the kind, and then the nodes."""
    netlists = ("Sia D0a Lao", "Lia Sa0 Dao", "Sia La0 Doa", "Lia Sa0 Cab Lb0 Dbo", "Lia Sa0 Cab Db0 Lob")
    c.dc("i")
    for kind, p, n in c.random.choice(netlists).split():
        if kind == "S":
            c.S(p, n, c.duty())
            c.D(n, p)
        else:
            getattr(c, kind)(p, n, *(() if kind == "D" else (1, 2)))
    c.C("o", 0, 3, 2)
    c.R("o", 0, 1, 2)


def interleaved(c):
    """The edges of its legs often coincide."""
    c.dc("i")
    legs, duty = c.random.choice([2, 4]), c.duty()
    for k in range(legs):
        c.L("i", f"a{k}")
        c.S(f"a{k}", 0, duty, k / legs)
        c.D(f"a{k}", "o")
    c.C("o", 0, 3)
    c.R("o", 0)


def rectifier(c):
    """Its output floats while all the diodes are off."""
    phases, choke = c.random.choice([2, 3]), c.random.random() < 0.6
    for k in range(phases):
        c.ac(f"s{k}", 0, math.tau * k / phases)
        if choke:
            c.L(f"s{k}", f"a{k}", 0.01, 2)
        c.D(f"{'sa'[choke]}{k}", "p")
        c.D("n", f"{'sa'[choke]}{k}")
    output = c.random.choice("po")
    if output == "o":
        c.L("p", "o", 0.1)
    if c.random.random() < 0.8:
        c.C(output, "n", 3)
    c.R(output, "n")


def multiplier(c):
    c.ac("a0")
    if c.random.random() < 0.5:
        c.R("a0", "r", 1e-3)
    low, high = "r" if len(c.parts) > 1 else "a0", 0
    for k in range(1, c.random.randint(2, 5)):
        c.C(low, f"a{k}")
        c.C(high, f"b{k}")
        c.D(high, f"a{k}")
        c.D(f"a{k}", f"b{k}")
        low, high = f"a{k}", f"b{k}"
    c.R(high, 0, 30)


def resonant(c):
    c.dc("i")
    duty = c.duty()
    c.S("i", "a", duty)
    c.S("a", 0, duty, complement=True)
    c.L("a", "b", 0.15, 0.7)
    c.C("b", "t", 0.15, 0.7)
    if c.random.random() < 0.5:
        c.L("t", 0, 0.5)
    for p, n in (("t", "p"), (0, "p"), ("n", "t"), ("n", 0)):
        c.D(p, n)
    c.C("p", "n", 3)
    c.R("p", "n")


def tangle(c):
    """Parts between any nodes. Many of these circuits are impossible."""
    nodes = range(c.random.randint(3, 6))
    c.random.choice([c.dc, c.ac])(1)
    for _ in range(c.random.randint(4, 11)):
        kind, (p, n) = c.random.choice("RRRLLCCDDS"), c.random.sample(nodes, 2)
        getattr(c, kind)(p, n, *{"S": (c.duty(), c.random.choice([0, 0.5])), "D": ()}.get(kind, (0.3, 1.5)))


FAMILIES = (converter, interleaved, rectifier, multiplier, resonant, tangle, converter, tangle)


def random_circuit(seed, family=None):
    circuit = Circuit(random.Random(seed))
    (family or FAMILIES[seed % len(FAMILIES)])(circuit)
    return circuit


def blocks_and_wires(circuit):
    found, wires, nodes = {}, [], {"0": ["ground"]}
    for name, (kind, p, n, parameters) in circuit.parts.items():
        found[name] = getattr(blocks, kind)(**parameters)
        nodes.setdefault(p, []).append(f"{name}.p")
        nodes.setdefault(n, []).append(f"{name}.n")
    for name, (duty, phase, complement) in circuit.gates.items():
        found[f"pwm_{name}"] = blocks.PWM(frequency=circuit.hertz, duty=duty, phase=phase)
        wires.append(f"pwm_{name}.{'gate_n' if complement else 'gate'} -> {name}.gate")
    return found, wires + [" -- ".join(pins) for pins in nodes.values() if len(pins) > 1]


def storing(circuit):
    """For each state: its signal, its capacitance or inductance, and the size that errors in it are set against."""
    stores = {"Capacitor": ("v", "C", circuit.volts), "Inductor": ("i", "L", circuit.volts / circuit.ohms)}
    return [
        (f"{name}.{stores[kind][0]}", parameters[stores[kind][1]], stores[kind][2])
        for name, (kind, _, _, parameters) in circuit.parts.items()
        if kind in stores
    ]


@dataclass
class Outcome:
    rms: np.ndarray  # of each state
    imbalance: float  # energy that is unaccounted for, as a share of all that flowed
    jumped: bool  # a switch made states jump, which moves energy in no time, and so unseen


def _give_up_after(deadline, share):
    if time.process_time() > deadline:
        raise SimulationError(f"it hangs, {share:.1%} of the way")


def run(circuit, tolerance=DEFAULT_TOLERANCE):
    simulation = simulate(*blocks_and_wires(circuit), tolerance=tolerance, duration=circuit.stop)
    signs = {name: 1 if kind in SOURCES else -1 for name, (kind, *_) in circuit.parts.items() if name[0] not in "CI"}
    states, window = storing(circuit), np.linspace(0, circuit.stop, 4 * PERIODS + 1)
    powers = simulation.watch(Watch([f"{name}.power" for name in signs], window, integral=True))
    squares = simulation.watch(Watch([signal for signal, _, _ in states], window, square=True))
    deadline = time.process_time() + PATIENCE
    simulation.advance(circuit.stop, progress=lambda now: _give_up_after(deadline, now / circuit.stop))
    energies, stores = simulation.tally(powers).integral * list(signs.values()), simulation.tally(squares)
    stored = np.dot([size for _, size, _ in states], stores.latest**2 - stores.at_edges[0] ** 2) / 2
    flowed = np.abs(energies).sum() + 1e-6 * circuit.volts**2 / circuit.ohms * circuit.stop
    rms = np.sqrt(stores.square.sum(axis=0) / circuit.stop)
    jumped = any("jump" in text for text in simulation.notices) and bool(circuit.gates)
    return Outcome(rms, (energies.sum() - stored) / flowed, jumped)


def disagreement(circuit, first, second):
    floor = np.array([1e-3 * size for _, _, size in storing(circuit)])
    return np.max(np.abs(first - second) / np.maximum(second, floor), initial=0)


def faults(circuit):
    """What is wrong with our answer. None if the circuit is refused, with cause."""
    try:
        outcome = run(circuit)
    except SimulationError as error:
        return None if is_impossible(circuit, str(error)) else [str(error)]
    found = []
    if not outcome.jumped and not abs(outcome.imbalance) < 1e-3:
        found.append(f"energy is out by {outcome.imbalance:.2g}")
    if not (error := disagreement(circuit, outcome.rms, run(circuit, DEFAULT_TOLERANCE / 100).rms)) < 1e-3:
        found.append(f"a tighter run differs by {error:.2g}")
    return found


def is_impossible(circuit, message):
    """Check a refusal against the netlist: the named parts must really form an ideal loop, or cut off an inductor."""
    named = {name for name in circuit.parts if f"'{name}'" in message}
    graph = nx.MultiGraph()
    if "loop with no resistance" in message:
        graph.add_edges_from(circuit.parts[name][1:3] for name in named)
        ideal = all(circuit.parts[name][0] in SOURCES or circuit.parts[name][3].get("R_on") == 0 for name in named)
        return ideal and all(degree == 2 for _, degree in graph.degree)
    if "is cut off by" in message:
        (inductor,) = (circuit.parts[name] for name in named if name[0] == "I")
        graph.add_nodes_from(inductor[1:3])
        graph.add_edges_from(part[1:3] for name, part in circuit.parts.items() if name not in named)
        return not nx.has_path(graph, *inductor[1:3]) and not named.isdisjoint(circuit.gates)
    return False
