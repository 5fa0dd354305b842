"""The twin of climber.c."""

from sunwire.engine.block import Discrete
from sunwire.engine.fields import Param, State
from sunwire.engine.ports import Input, Output


class Climber(Discrete):
    """Perturb and observe: turn round whenever the power falls."""

    initial, step = Param("V", default=40), Param("V", above=0, default=0.5)
    v, i = Input("V"), Input("A")
    v_ref = Output("V")
    last_ref, last_power, direction = State(0.0, "V"), State(0.0, "W"), State(0.0)

    def output(self) -> None:
        self.v_ref = self.last_ref + self.next_direction() * self.step if self.direction else self.initial

    def update(self) -> None:
        self.direction = self.next_direction() if self.direction else 1.0
        self.last_ref, self.last_power = self.v_ref, self.v * self.i

    def next_direction(self) -> float:
        return -self.direction if self.v * self.i < self.last_power else self.direction
