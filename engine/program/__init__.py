"""From the tasks of a schedule to the source of a diagram's own programs."""
