"""From a model to tasks in order, over one vector of slots. Nothing here compiles."""
