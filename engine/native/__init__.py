"""The bridge to numba: typed views of memory, and the compile cache."""
