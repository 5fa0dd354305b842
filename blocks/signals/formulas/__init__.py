"""Expressions from a diagram: parsed to a checked tree, from which the methods of a leaf are written."""
