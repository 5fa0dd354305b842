"""A diagram as a Gymnasium environment. It needs the extra `sunwire[gym]`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from sunwire.diagram import Diagram
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats
from sunwire.engine.units import parse_quantity
from sunwire.running.plan import Options

try:
    import gymnasium
except ImportError:
    raise ImportError("an environment needs Gymnasium: pip install 'sunwire[gym]'") from None

__all__ = ["Environment"]


class Environment(gymnasium.Env[Floats, Floats]):
    """Each step sets the inputs in `actions`, advances by `period`, and observes the signals in `observations`.

    `actions` gives each input its lowest and highest value, and an action beyond those is clipped. `reward` is a
    signal, or a function of the observation and the action. `randomize` takes the environment's random generator, and
    returns values to `set` for an episode. An episode is terminated by the diagram's `stop_when`, and truncated at
    its stop. The other options are those of `Diagram.start`.
    """

    def __init__(
        self,
        diagram: Diagram,
        actions: Mapping[str, tuple[Any, Any]],
        observations: Sequence[str],
        period: Any,
        reward: str | Callable[[Floats, Floats], float],
        randomize: Callable[[np.random.Generator], Mapping[str, Any]] | None = None,
        **options: Unpack[Options],
    ) -> None:
        if not isinstance(diagram, Diagram):
            raise InputError(f"an environment needs a diagram, such as sunwire.load gives, and not {diagram!r:.60}.")
        if not isinstance(actions, Mapping) or not actions or not observations:
            raise InputError("give 'observations', and 'actions' with their limits, as in {'pwm.duty': (0, 1)}.")
        self.run = diagram.start(**Options(record=False, progress=False) | options)
        self._observed = [observations] if isinstance(observations, str) else list(observations)
        self._reward, self._randomize = reward, randomize
        outputs = self._observed if callable(reward) else [*self._observed, reward]
        self._step = self.run.stepper(list(actions), outputs, period)
        signal = self.run.model.signal
        if not callable(reward) and signal(reward).width > 1:
            raise InputError(f"the reward '{reward}' is a vector. Name one element, as in '{reward}[0]'.")
        widths = [signal(path).width for path in actions]
        limits = [_limits(path, given, str(signal(path).unit or "") or None) for path, given in actions.items()]
        self._low, self._high = np.repeat(limits, widths, axis=0).T
        self._splits = np.cumsum(widths)[:-1] if max(widths) > 1 else None
        self._is_flat = all(signal(path).width == 1 for path in self._observed)
        size = sum(signal(path).width for path in self._observed)
        self.action_space = gymnasium.spaces.Box(self._low, self._high, dtype=np.float64)
        self.observation_space = gymnasium.spaces.Box(-np.inf, np.inf, (size,), np.float64)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Floats, dict[str, Any]]:
        """`options` are values to `set` for this episode, after those of `randomize`."""
        super().reset(seed=seed)
        self.run.reset()
        if values := {**(self._randomize(self.np_random) if self._randomize else {}), **(options or {})}:
            self.run.set(values)
        return np.hstack([self.run[path] for path in self._observed]), {"time": self.run.time}

    def step(self, action: Floats) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        if np.size(action) != len(self._low):
            raise InputError(f"an action has {len(self._low)} number(s), and not {np.size(action)}.")
        action = np.minimum(np.maximum(np.ravel(action), self._low), self._high)
        outputs = self._step(*(action.tolist() if self._splits is None else np.split(action, self._splits)))
        observed = outputs[: len(self._observed)]
        observation = np.array(observed) if self._is_flat else np.hstack(observed)
        reward = self._reward(observation, action) if callable(self._reward) else outputs[-1]
        time, is_over = self.run.time, self.run.finished
        is_truncated = is_over and self.run.stop is not None and time == float(self.run.stop)
        return observation, float(reward), is_over and not is_truncated, is_truncated, {"time": time}


def _limits(path: str, given: Any, unit: str | None) -> tuple[float, float]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"the action '{path}' needs its lowest and highest value, as in (0, 1), not {given!r:.60}.")
    try:
        low, high = (float(parse_quantity(limit).to(unit)) for limit in given)
    except InputError as error:
        raise InputError(f"a limit of the action '{path}' {error}") from None
    if not low < high:
        raise InputError(f"the limits of the action '{path}' must be a number and a larger one.")
    return low, high
