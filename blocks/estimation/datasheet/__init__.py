"""Module parameters from the few numbers on a datasheet."""
