"""The swarm of `swarm.py` on an OpenCL device. Only the leader and its scores ever come back."""

import functools
import math
import warnings
from importlib import resources
from typing import Any

import numpy as np

from sunwire.blocks.estimation.iv import equation, scoring, swarm
from sunwire.blocks.estimation.iv.swarm import Flight, Landscape, follow, release
from sunwire.blocks.estimation.optimisers import Outcome
from sunwire.engine.fields import Floats


class DeviceError(Exception):
    """No device could fly the swarm."""


def on_device(landscape: Landscape, flight: Flight, target: float = -math.inf) -> Outcome:
    """Try each device in turn, graphics cards first."""
    cause = "no device has double precision"
    try:
        devices = usable_devices()
    except Exception as error:  # drivers fail in every way there is
        raise DeviceError(f"no platform was found: {_first_line(error)}") from None
    for device in devices:
        try:
            outcome = follow(Device(landscape, flight, device), landscape, flight, target)
            if _is_plausible(outcome, landscape):
                return outcome
            cause = "the device gave wrong numbers"
        except Exception as error:
            cause = _first_line(error)
    raise DeviceError(cause)


def usable_devices() -> list[Any]:
    import pyopencl as cl

    devices = []
    for platform in cl.get_platforms():
        try:
            devices += [device for device in platform.get_devices() if "cl_khr_fp64" in device.extensions]
        except cl.Error:
            continue
    return sorted(devices, key=lambda device: not device.type & cl.device_type.GPU)


class Device:
    def __init__(self, landscape: Landscape, flight: Flight, device: Any, lanes: int | None = None) -> None:
        import pyopencl as cl

        terms, self.dimensions = landscape.span.shape
        lanes = lanes or (8 if device.preferred_vector_width_double > 1 else 1)
        program = _program(device, LANES=lanes, TERMS=terms, DIMENSIONS=self.dimensions, SOLVED=int(landscape.solved))
        self.queue = cl.CommandQueue(_context(device))

        def send(array: Floats) -> Any:
            flags = cl.mem_flags.READ_WRITE | cl.mem_flags.COPY_HOST_PTR
            return cl.Buffer(self.queue.context, flags, hostbuf=np.ascontiguousarray(array))

        particles, merits = release(flight, self.dimensions)
        self.items, self.items_per_flock = merits.size // lanes, swarm.FLOCK // lanes
        self.swarm = send(particles), send(merits), send(np.zeros(self.dimensions))
        self.curve = [send(array) for array in (landscape.corner, landscape.span, landscape.v, landscape.i)]
        self.history = send(np.zeros(swarm.ELECTIONS_AT_ONCE))
        self.flying, self.electing = cl.Kernel(program, "fly"), cl.Kernel(program, "elect")
        counts = map(np.uint32, (len(landscape.v), flight.moves, flight.moves_per_election, flight.key))
        tuning = map(np.float64, (flight.inertia_first, flight.inertia_last, flight.attraction, flight.top_speed))
        self.flying.set_args(*self.swarm, *self.curve, *counts, *tuning, np.int32(0))
        self.electing.set_args(*self.swarm, self.history, np.int32(flight.particles), np.int32(0))

    def fly(self, first_moves: range) -> Floats:
        import pyopencl as cl

        for election, move in enumerate(first_moves):
            self.flying.set_arg(self.flying.num_args - 1, np.int32(move))
            self.electing.set_arg(self.electing.num_args - 1, np.int32(election))
            cl.enqueue_nd_range_kernel(self.queue, self.flying, (self.items,), (self.items_per_flock,))
            cl.enqueue_nd_range_kernel(self.queue, self.electing, (1,), (1,))
        return self._fetch(self.history, len(first_moves))

    def leader(self) -> Floats:
        return self._fetch(self.swarm[-1], self.dimensions)

    def _fetch(self, buffer: Any, count: int) -> Floats:
        import pyopencl as cl

        cl.enqueue_copy(self.queue, values := np.empty(count), buffer)
        return values


@functools.cache
def _context(device: Any) -> Any:
    import pyopencl as cl

    return cl.Context([device])


@functools.cache
def _program(device: Any, **constants: object) -> Any:
    import pyopencl as cl

    constants |= {name: getattr(swarm, name) for name in ("FLOCK", "POSITION", "VELOCITY", "MEMORY")}
    constants |= {name: getattr(scoring, name) for name in (*scoring.ROWS, "NEWTON_STEPS", "LARGEST_EXPONENT")}
    constants["EXP2_COEFFICIENTS"] = ", ".join(map(repr, scoring.EXP2_COEFFICIENTS))
    source = "".join(f"#define {name} {value}\n" for name, value in constants.items())
    source += resources.files(__package__).joinpath("swarm.cl").read_text(encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return cl.Program(_context(device), source).build(options=["-w"])


def _is_plausible(outcome: Outcome, landscape: Landscape) -> bool:
    """Some drivers build and run, and compute nonsense. The score must be about that of the leader."""
    misfit = equation.current_errors if landscape.solved else equation.residual_errors
    errors = misfit(equation.Terms(*(landscape.corner + landscape.span @ outcome.point)), landscape.v, landscape.i)[0]
    return math.isclose(outcome.score, math.sqrt(np.mean(errors**2)), rel_tol=0.5, abs_tol=1e-9 * landscape.i.max())


def _first_line(error: Exception) -> str:
    return next(iter(str(error).splitlines()), type(error).__name__)[:120]
