"""Fit the Tremblay model to measured discharges."""
