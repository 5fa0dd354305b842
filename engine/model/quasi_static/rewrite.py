"""From a model with steady-state forms and averaged cells to one that the schedule can run."""

import networkx as nx

from sunwire.engine.errors import InputError, Problem
from sunwire.engine.fields import Crossing
from sunwire.engine.model import Model, join, problem_with
from sunwire.engine.model.assumptions import Periodic
from sunwire.engine.model.impedance import branches_of
from sunwire.engine.model.omissions import by_signal
from sunwire.engine.model.quasi_static.alternating import Alternating
from sunwire.engine.model.quasi_static.circuit import SteadyCircuit
from sunwire.engine.model.quasi_static.forms import FAST, Pace, Settled, step_of
from sunwire.engine.model.quasi_static.handover import SolverHandover
from sunwire.engine.model.quasi_static.leakage import divider_notices
from sunwire.engine.model.quasi_static.loop import hold_inputs, integrating_in_loop, latch_logic
from sunwire.engine.model.quasi_static.ramps import watch_ramps
from sunwire.engine.model.quasi_static.shaping import Sinusoid, shapes_of_signals
from sunwire.engine.model.quasi_static.states import declared_paces, solve_for
from sunwire.engine.model.quasi_static.system import SteadySystem
from sunwire.engine.model.quasi_static.time_constants import step_for_stores
from sunwire.engine.model.rewiring import Rewiring
from sunwire.engine.model.signal_types import integrated_states, ports_of
from sunwire.engine.units import format_quantity


def make_quasi_static(model: Model) -> None:
    """Rewrite the model in place."""
    if problems := _too_fast(model):
        raise InputError(*problems)
    rewiring, branches = Rewiring(model), branches_of(model)
    model.notices += divider_notices(model, branches)
    step = step_for_stores(model, branches, step_of(model.context))
    driven_at = _driving_frequencies(model)
    system, alternating = SteadySystem(rewiring), Alternating(rewiring, branches)
    circuit = SteadyCircuit(
        system, branches, alternating, max((driven_at.get(path, 0.0) for path, _ in branches), default=0.0)
    )
    alternating.carry()
    _note_cycles(rewiring, alternating)
    watch_ramps(circuit)
    circuit.add_equations()
    system.redirect(circuit.moves | alternating.rms_values())

    for path, leaf in model.leaves.items():
        if paces := declared_paces(leaf, driven_at.get(path, 0.0)):
            solve_for(system, leaf, paces)
    for leaf in integrating_in_loop(system):
        if leaf.bound.linear or not (ports_of(leaf, Crossing) or hasattr(leaf, "update")):
            solve_for(system, leaf, dict.fromkeys(integrated_states(leaf), Pace.SLOW))
        else:
            held = f"which is held for {format_quantity(float(step), 's')} at a time"
            model.notices.append(f"'{leaf.bound.path}' is fed back through the circuit, {held}. It must be slower.")

    latch_logic(system)
    system.install_equations()
    system.install_solver(step, hold_inputs(system, step), circuit.can_ring_slowly())
    system.install_values()
    waves = [*alternating.waves, *circuit.waves()]
    model.handover = SolverHandover(model, system.equations, waves, alternating.omega if waves else 0.0)


def _note_cycles(rewiring: Rewiring, alternating: Alternating) -> None:
    """Tell the model which of its signals are an rms value or a mean over an AC cycle."""
    model, shapes = rewiring.model, shapes_of_signals(rewiring, alternating.phasors)
    for name, signal in model.signals.items():
        if isinstance(shape := shapes.get(signal.source), Sinusoid):
            model.read_as_rms.add(name)
            model.rectified.update([name] if shape.rectified else [])
    products = [source for source, shape in shapes.items() if not isinstance(shape, Sinusoid) and shape.pulsates]
    powers = [join(path, "power") for path, _ in alternating.branches]
    model.pulsation = by_signal(model, dict.fromkeys([*products, *powers, *model.pulsation], 1.0))


def _driving_frequencies(model: Model) -> dict[str, float]:
    """For each leaf that a slow, repeating source reaches by signals, the highest such frequency."""
    wires = nx.DiGraph((source.rpartition(".")[0], sink.rpartition(".")[0]) for sink, source in model.sources.items())
    sources = [
        (leaf.repeat_frequency(), path)
        for path, leaf in model.leaves.items()
        if isinstance(leaf, Periodic) and not isinstance(leaf, Settled) and path in wires
    ]
    return {reader: hertz for hertz, path in sorted(sources) for reader in nx.descendants(wires, path)}


def _too_fast(model: Model) -> list[Problem]:
    problems = []
    for path, leaf in model.leaves.items():
        if (
            (period := leaf.sample_period())
            and period * model.context.time_scale < FAST
            and not isinstance(leaf, Settled)
        ):
            cause = (
                f"it runs every {format_quantity(float(period), 's')}, and has no steady-state form for quasi_static. "
                f"Give it one, or a period of {FAST:g} s or more, or run with fidelity 'averaged'."
            )
            problems.append(problem_with(path, leaf, cause, "period"))
    return problems
