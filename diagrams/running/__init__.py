"""From a diagram to a result: the plan, the recording, events, saved states and the run itself."""
