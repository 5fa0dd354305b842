"""The `measure:` section: its kinds, its checks, and reading them from a run."""
