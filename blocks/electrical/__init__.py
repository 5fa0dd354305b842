"""Circuit parts."""
