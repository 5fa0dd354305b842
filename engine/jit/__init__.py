"""What numba compiles: the fits, and users' blocks that lie outside the subset of `sunwire.engine.compiler`.

numba takes a while to import, so that happens only when the first of these is called for.
"""

from sunwire.engine.jit.functions import compiled

__all__ = ["compiled"]
