"""The compiled time loop. `advance` is the way in."""
