"""Diagrams of 100 blocks for the editor's benchmarks, each in ten stages."""

from typing import NamedTuple

STAGES = 10


class Sheet(NamedTuple):
    """`files` has the diagram first. In names, # stands for the number of a stage."""

    files: dict[str, str]
    part: str  # a block with wires
    value: str  # one of its values, as in "C: {} uF"
    source: str  # an output that has a pin

    def write(self, folder):
        for name, text in self.files.items():
            (folder / name).write_text(text, encoding="utf-8")
        return next(iter(self.files))


def staged(blocks, wires, onward="", is_placed=True, head=""):
    """`blocks` has the spec, x, y and turn of each. The wire `onward` leads to the next stage, whose number is +."""
    lines = {"blocks": [], "wires": [], "layout": []}
    for k in range(STAGES):
        own = wires + f", {onward}" * bool(onward and k + 1 < STAGES)
        lines["wires"] += [f"- {w.strip().replace('#', str(k)).replace('+', str(k + 1))}" for w in own.split(",")]
        lines["layout"] += [f"ground.{k + 1}: [{k % 3 * 640}, {k // 3 * 400 + 140}]"] * ("ground" in wires)
        for name, (spec, x, y, turn) in blocks.items():
            lines["blocks"].append(f"{name}{k}: {{type: {spec.replace('#', str(k))}}}")
            lines["layout"].append(f"{name}{k}: {{at: [{x + k % 3 * 640}, {y + k // 3 * 400}], rotate: {turn}}}")
    sections = [key for key in lines if is_placed or key != "layout"]
    return head + "".join(f"{key}:\n" + "".join(f"  {row}\n" for row in lines[key]) for key in sections)


def converters(**manner):
    """Regulated buck converters."""
    blocks = {
        "V": ("VoltageSource, V: 48 V", 0, 80, 90),
        "S": ("Switch", 110, 0, 0),
        "D": ("Diode", 190, 80, 270),
        "L": ("Inductor, L: 200 uH", 270, 0, 0),
        "C": ("Capacitor, C: 47 uF", 350, 80, 90),
        "R": ("Resistor, R: 3 ohm", 450, 80, 90),
        "ref": ("Constant, value: 12 V", 0, 240, 0),
        "pid": ("PID, kp: 0.01, ki: 20", 160, 250, 0),
        "limit": ("Saturation, low: 0, high: 0.9", 310, 250, 0),
        "pwm": ("PWM, frequency: 50 kHz", 450, 250, 0),
    }
    wires = """V#.p -- S#.p, S#.n -- D#.n -- L#.p, L#.n -- C#.p -- R#.p, ground -- V#.n -- D#.p -- C#.n -- R#.n,
        ref#.y -> pid#.reference, R#.v -> pid#.measured, pid#.y -> limit#.u, limit#.y -> pwm#.duty,
        pwm#.gate -> S#.gate"""
    return Sheet({"many.yaml": staged(blocks, wires, **manner)}, "C#", "C: {} uF", "pwm#.gate_n")


def signals(**manner):
    """One chain of control loops, with parameters and comments."""
    blocks = {
        "wave": ("Sine, frequency: $f", 0, 0, 0),
        "sum": ("Sum, signs: ++-", 130, 0, 0),
        "gain": ("Gain, k: 2", 250, 0, 0),
        "limit": ("Saturation, low: -1, high: 1", 380, 0, 0),
        "plant": ("Integrator", 510, 0, 0),
        "sensor": ("Gain, k: $k", 380, 120, 180),
        "bias": ("Constant, value: 0.1", 0, 240, 0),
        "mix": ("Sum", 160, 240, 0),
        "scale": ("Gain, k: $(k / 2)", 310, 240, 0),
        "out": ("Integrator", 450, 240, 0),
    }
    wires = """wave#.y -> sum#.u1, sum#.y -> gain#.u, gain#.y -> limit#.u, limit#.y -> plant#.u, plant#.y -> sensor#.u,
        sensor#.y -> sum#.u3, sensor#.y -> mix#.u1, bias#.y -> mix#.u2, mix#.y -> scale#.u, scale#.y -> out#.u"""
    head = "parameters: {f: 50 Hz, k: 0.5}\n"
    text = staged(blocks, wires, "out#.y -> sum+.u2", head=head, **manner).replace("k: 2}", "k: 2}  # by trial")
    return Sheet(
        {"chain.yaml": text.replace("wires:\n", "wires:\n  - bias0.y -> sum0.u2\n")}, "gain#", "k: {}", "out#.y"
    )


def ladder(**manner):
    """One circuit: a line with a converter from the library at each tap."""
    blocks = {
        "R": ("Resistor, R: 0.1 ohm", 0, 0, 0),
        "L": ("Inductor, L: 10 uH", 110, 0, 0),
        "C": ("Capacitor, C: 1 uF", 180, 80, 90),
        "G": ("Resistor, R: 10 kohm", 270, 80, 90),
        "Rb": ("Resistor, R: 0.1 ohm", 380, 0, 0),
        "Cb": ("Capacitor, C: 1 uF", 440, 80, 90),
        "I": ("CurrentSource, I: 1 A", 530, 80, 270),
        "buck": ("Buck, L: 100 uH, C_out: 47 uF", 300, 230, 0),
        "load": ("Resistor, R: 5 ohm", 480, 230, 90),
        "pwm": ("PWM, frequency: 20 kHz, duty: 0.4", 60, 300, 0),
    }
    wires = """R#.n -- L#.p, L#.n -- C#.p -- G#.p -- Rb#.p, Rb#.n -- Cb#.p -- I#.n, C# -- buck#.input,
        ground -- C#.n -- G#.n -- Cb#.n -- I#.p, buck#.output -- load#, pwm#.gate -> buck#.gate"""
    return Sheet({"line.yaml": staged(blocks, wires, "Cb#.p -- R+.p", **manner)}, "L#", "L: {} uH", "pwm#.gate_n")


def plant(**manner):
    """PV strings with subsystems, inline and from a file, and with wires by name."""
    inline = "ports: {u: g.u, y: g.y}, blocks: {g: {type: Gain, k: $k}}"
    blocks = {
        "pv": ("PVArray, module: Canadian_Solar_Inc__CS5P_220M, irradiance: 800 W/m2", 0, 60, 90),
        "stage": ("Subsystem, file: stage.yaml", 220, 60, 0),
        "C": ("Capacitor, C: 47 uF", 380, 60, 90),
        "R": ("Resistor, R: 30 ohm", 480, 60, 90),
        "sense": (f"Subsystem, {inline}, u: pv#.v", 0, 240, 0),
        "error": ("Sum, signs: +-, u1: sense#.y, u2: 40", 120, 240, 0),
        "gain": ("Gain, k: $(k / 50), u: error#.y", 240, 240, 0),
        "limit": ("Saturation, low: 0, high: 0.9, u: gain#.y", 360, 240, 0),
        "pwm": ("PWM, frequency: 50 kHz, duty: limit#.y", 490, 240, 0),
        "power": ("Expression, expression: R#.v * R#.i", 400, 320, 0),
    }
    wires = "pv#.dc -- stage#.low, stage#.high -- C# -- R#, ground -- R#.n, pwm#.gate -> stage#.gate"
    stage = "ports: {low: b.low, high: b.high, gate: b.gate}\nblocks: {b: {type: Boost, L: 1 mH, C_in: 10 uF}}\n"
    text = staged(blocks, wires, head="parameters: {k: 1}\n", **manner)
    return Sheet({"plant.yaml": text, "stage.yaml": stage}, "C#", "C: {} uF", "pwm#.gate_n")


def extending(base):
    text = f"extends: {next(iter(base.files))}\nsimulate: {{stop: 1 ms}}\n"
    return base._replace(files={"variant.yaml": text} | base.files)


SHEETS = {
    "converters": converters(),
    "signals": signals(),
    "ladder": ladder(),
    "plant": plant(),
    "extends": extending(converters()),
    "converters, automatic": converters(is_placed=False),
    "signals, automatic": signals(is_placed=False),
    "ladder, automatic": ladder(is_placed=False),
}
