"""For the one overload that is left among the optimisers, whose helpers numba must know beforehand."""

from numba.extending import register_jitable

from sunwire.engine.jit.copies import HELPER
from sunwire.engine.native.cache import marked

for function in marked:
    if ".optimisers." in function.__module__:
        register_jitable(_nrt=False, **HELPER)(function)
