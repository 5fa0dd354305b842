"""Optimisers, fits, and the blocks that calibrate other blocks."""
