"""Expressions from a diagram: parsed to arrays, and run by one compiled interpreter."""
