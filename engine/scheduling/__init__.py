"""From a model to tasks in order. Nothing here compiles."""
