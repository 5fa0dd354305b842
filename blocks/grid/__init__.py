"""Inverters, their filters and controllers, and the grid that they feed."""
