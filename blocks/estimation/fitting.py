"""The parameters that all fitting blocks share."""

from typing import Any

from sunwire.blocks.estimation.contest import MOST_SEEDS, Contest
from sunwire.blocks.estimation.solve import METHODS
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError
from sunwire.engine.estimator import Estimator
from sunwire.engine.fields import Choice, Count, Data, Flag, Setting


class OneOrMore(Setting[Any, Any]):
    """A value of another kind of parameter, or a list of them."""

    def __init__(self, item: Setting[Any, Any], *, doc: str) -> None:
        super().__init__(default=None, doc=doc)
        self.item = item

    def parse(self, value: Any, block: Block) -> Any:
        if isinstance(value, list | tuple):
            return [self.item.parse(item, block) for item in value]
        return self.item.parse(value, block)

    def allowed(self) -> str:
        return f"{self.item.allowed()}; or a list, to compare them"


class Fitting(Estimator):
    """An estimator that minimises an error."""

    method: OneOrMore = OneOrMore(Choice(*METHODS, "all"), doc="The optimiser; least squares if left out")
    population: OneOrMore = OneOrMore(Count(at_least=2), doc="Members of the optimiser's population")
    iterations: Count = Count(at_most=10**9, default=None, doc="Batches of candidates that the optimiser tries")
    evaluations: Count = Count(at_most=10**12, default=None, doc="The optimiser's budget, in place of `iterations`")
    settings: Data = Data(default=None, doc="The optimiser's own settings, such as {crossover: 0.7}")
    seed: Count = Count(at_least=0, at_most=2**32 - 1, default=0, doc="Seed of the optimiser")
    seeds: Count = Count(at_most=MOST_SEEDS, default=1, doc="Runs of each method; the best is kept")
    finish: Flag = Flag(default=True, doc="Whether least squares polishes the optimiser's result")

    def contest(self, device: str = "cpu") -> Contest:
        if not isinstance(self.settings or {}, dict):
            raise InputError(f"'settings' needs a mapping, not {self.settings!r:.60}.")
        common = {name: getattr(self, name) for name in ("iterations", "evaluations", "seed", "finish")}
        settings = {str(name): value for name, value in (self.settings or {}).items()}
        return Contest.of(self.method, self.population, self.seeds, device=device, settings=settings, **common)
