"""Trackers side by side: each on the same rig, through the same scenarios."""

from sunwire.comparison.contest import Comparison, compare

__all__ = ["Comparison", "compare"]
