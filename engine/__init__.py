"""Block types, and the stages that take a net of blocks to a running simulation.

The modules here are what a block declares itself with. The stages are `model`, `plan`, `program` and `runtime`, in that
order; `simulation` runs the result, and `analysis` linearises it. `compiler`, `jit` and `kernel` lie below them all.
"""
