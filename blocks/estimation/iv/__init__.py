"""Fitting diode models to measured current-voltage curves."""
