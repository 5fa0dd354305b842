"""What scripts outside the project rely on. Add to these lists freely; taking away or renaming breaks users."""

import importlib
import inspect
import json

import pytest

import sunwire
from sunwire.blocks.registry import find
from sunwire.cli import COMMANDS, main
from sunwire.reference import describe
from sunwire.running.plan import Options

NAMES = {
    "sunwire": "Diagram InputError Interrupted Optimum Result Run SimulationError Subsystem SunwireError Sweep load "
    "LinearModel OperatingPoint",
    "sunwire.calibration": "Layout Module Search fit_datasheet fit_iv read_module validate",
    "sunwire.drawing": "svg",
    "sunwire.engine.block": "Composite Continuous Discrete Event Linear",
    "sunwire.engine.errors": "ParameterError",
    "sunwire.engine.fields": "Array Choice Count Crossing Data Derived File Flag Param Rate State Text",
    "sunwire.engine.ports": "Input Output",
    "sunwire.engine.seeded": "Seeded",
    "sunwire.engine.settled.forms": "Pace Settled in_place_of",
    "sunwire.engine.model.quasi_static.forms": "Pace Settled in_place_of",
}
ATTRIBUTES = {
    "Diagram": "name title parameters copy check",
    "Run": "time finished finish result",
    "Result": "time signals samples measures readings ok units labels estimates seconds notices ending cause",
    "Sweep": "rows ok to_dataframe",
    "Optimum": "best",
}
CALLS = [
    "load(source, allow_code)",
    "Diagram(title, parameters, allow_code)",
    "Diagram.from_yaml(text, folder, allow_code)",
    "Diagram.add(self, name, block)",
    "Diagram.wire(self, wires)",
    "Diagram.connect(self, first, others)",
    "Diagram.simulate(self, settings)",
    "Diagram.set(self, values)",
    "Diagram.measure(self, name, spec)",
    "Diagram.record(self, signals, settings)",
    "Diagram.plot(self, y, spec)",
    "Diagram.event(self, at, set)",
    "Diagram.stop_when(self, condition)",
    "Diagram.expose(self, ports)",
    "Diagram.as_block(self, given)",
    "Diagram.start(self, options)",
    "Diagram.run(self, save_state, options)",
    "Diagram.linearize(self, input, output, closed, loop, at, hold, options)",
    "Diagram.operating_point(self, at, hold, options)",
    "Diagram.sweep(self, vary, together, samples, seed, jobs, scheduler, journal, options)",
    "Diagram.optimize(self, vary, minimize, maximize, method, evaluations, seed, jobs, scheduler, options)",
    "Diagram.to_yaml(self, folder)",
    "Diagram.save(self, path)",
    "Run.advance(self, by, to)",
    "Run.set(self, values)",
    "Run.save_state(self, path)",
    "Result.to_dataframe(self)",
    "Result.export(self, path)",
    "Result.report(self, path)",
    "Sweep.export(self, path)",
    "Sweep.report(self, path)",
]
FLAGS = {
    "run": "set start stop fidelity out json allow-code debug save-state from-state export",
    "check": "set json",
    "blocks": "json",
    "new": "out",
    "view": "port no-browser",
    "sweep": "vary set json out samples seed together jobs scheduler",
    "optimize": "vary minimize maximize method evaluations seed json",
    "linearize": "input output json",
    "fit iv": "cells temperature model objective method device seed json",
    "fit datasheet": "v-mp i-mp v-oc i-sc cells model method json",
    "fit battery": "json",
    "gallery": "out",
    "schema": "out",
}
TWO_PINS = "p n v i power"
BLOCKS = {
    "Resistor": f"R {TWO_PINS}",
    "Inductor": f"L i0 {TWO_PINS}",
    "Capacitor": f"C v0 {TWO_PINS}",
    "VoltageSource": f"V {TWO_PINS}",
    "CurrentSource": f"I {TWO_PINS}",
    "SineVoltage": f"amplitude frequency phase {TWO_PINS}",
    "Switch": f"R_on gate {TWO_PINS}",
    "Diode": f"R_on V_f {TWO_PINS}",
    "PWM": "frequency carrier duty gate gate_n",
    "PVArray": "module series parallel dc irradiance temperature v i power p_max",
    "Boost": "L C_in C_out R_on low high gate",
    "Constant": "value y",
    "Step": "time before after y",
    "Sine": "amplitude offset frequency phase y",
    "Clock": "y",
    "Gain": "k u y",
    "Integrator": "initial u y",
    "Saturation": "low high u y",
    "TransferFunction": "num den u y",
    "Sum": "signs u1 u2 y",
    "Product": "signs u1 u2 y",
    "SampleHold": "period offset u y",
    "UnitDelay": "period initial u y",
    "PID": "kp ki kd period low high t_filter derivative reference measured y",
    "PerturbObserve": "step period initial v i v_ref",
}


@pytest.mark.parametrize("module", NAMES)
def test_names(module):
    assert [name for name in NAMES[module].split() if not hasattr(importlib.import_module(module), name)] == []


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes(name):
    kind = getattr(sunwire, name)
    assert set(ATTRIBUTES[name].split()) - {*dir(kind), *getattr(kind, "__dataclass_fields__", ())} == set()


@pytest.mark.parametrize("call", CALLS)
def test_calls_keep_their_arguments_in_order_and_new_ones_are_optional(call):
    path, _, arguments = call.removesuffix(")").partition("(")
    function, pinned = sunwire, arguments.split(", ")
    for name in path.split("."):
        function = getattr(function, name)
    parameters = inspect.signature(function).parameters
    assert [name for name in parameters if name in pinned] == pinned
    assert all(p.default is not p.empty for name, p in parameters.items() if name not in pinned)


def test_options_and_errors():
    pinned = {
        "stop",
        "start",
        "fidelity",
        "tolerance",
        "set",
        "record",
        "from_state",
        "allow_code",
        "debug",
        "progress",
    }
    assert pinned <= Options.__annotations__.keys()
    assert issubclass(sunwire.InputError, sunwire.SunwireError)
    assert issubclass(sunwire.SimulationError, sunwire.SunwireError)
    assert issubclass(sunwire.Interrupted, KeyboardInterrupt)


@pytest.mark.parametrize("command", COMMANDS)
def test_commands_have_help_and_keep_their_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    shown = capsys.readouterr().out.replace(",", " ").split()
    assert [flag for flag in FLAGS.get(command, "help").split() if f"--{flag}" not in shown] == []


def test_no_command_has_gone():
    assert FLAGS.keys() <= COMMANDS.keys()


@pytest.mark.parametrize("name", BLOCKS)
def test_basic_blocks_keep_their_parameters_and_ports(name):
    entry = describe(find(name))
    assert set(BLOCKS[name].split()) - {*entry.parameters, *entry.ports} == set()


def test_the_json_of_a_run(capsys):
    assert main(["run", "first_circuit", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert {"value", "ok"} <= printed["measures"]["after_tau"].keys()
    assert {"simulated", "prepare", "solve"} <= printed["seconds"].keys()
