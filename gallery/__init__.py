"""Example diagrams."""
