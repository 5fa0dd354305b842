"""A diagram as data: reading and writing its YAML, its parameters, and the files that it names."""
