"""PV modules, arrays and weather."""
