"""Controllers that are written in C."""
