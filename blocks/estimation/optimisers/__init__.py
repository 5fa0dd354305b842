"""Optimisers behind one seeded interface, in the unit box.

    search = Search(optimiser("de", population=30), dimensions=5, seed=1)
    while not search.finished:
        search.tell(objective(search.ask()))

All that a search knows is in the flat array `search.state`, which compiled code drives through `optimisers.compiled`.
"""

from sunwire.blocks.estimation.optimisers.methods import OPTIMISERS, Optimiser, optimiser
from sunwire.blocks.estimation.optimisers.search import Outcome, Search, minimise

__all__ = ["OPTIMISERS", "Optimiser", "Outcome", "Search", "minimise", "optimiser"]
