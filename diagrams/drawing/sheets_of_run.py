"""The drawings in a run's report, as markup."""

from dataclasses import dataclass, field

from sunwire import drawing
from sunwire.drawing.rates import Rate
from sunwire.drawing.reading import Reader
from sunwire.engine.errors import log
from sunwire.engine.model import Model

_MOST_MACHINES = 4  # the others still open from the drawing


@dataclass(frozen=True)
class Drawings:
    """`inside` and `state_machines` are by the path of their block."""

    whole: str = ""
    inside: dict[str, str] = field(default_factory=dict)
    state_machines: dict[str, str] = field(default_factory=dict)
    failure: str = ""

    @classmethod
    def of(cls, model: Model, known_rates: dict[str, Rate] | None) -> "Drawings":
        try:
            main = drawing.main_sheet(model)
            machines = [path for path in model.blocks if drawing.is_state_machine(model, path)][:_MOST_MACHINES]
            reader = Reader(model, known_rates)
            whole, inside = drawing.viewers(reader, "", main)
            charts = {path: drawing.draw_sheet(reader, path)[0] for path in machines}
            return cls(whole, {main: inside} if main else {}, charts)
        except Exception as error:  # a fault in the layout must not cost the user the results of a run
            log.warning("The diagram could not be drawn: %r", error)
            return cls(failure=f"The diagram could not be drawn: {error!r}")
