"""A compiled block-diagram simulator for PV, converters, the grid and batteries."""
