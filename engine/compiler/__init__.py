"""A compiler for a subset of Python: syntax tree, then one small typed IR, then machine code through LLVM.

It knows nothing of diagrams. `docs/architecture.md` says how the engine uses it, and `docs/own-blocks.md` lists the
subset.
"""
