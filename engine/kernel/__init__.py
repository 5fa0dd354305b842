"""The solver, in the subset of Python that `sunwire.engine.compiler` takes. `docs/numerics.md` has its equations.

It is compiled once for any machine, and again for the structure of one that has a long run ahead. There, each loop over
something `Fixed` is unrolled, and each routine is called directly. What is marked `shared` is not compiled again.
"""
