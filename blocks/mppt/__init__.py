"""Maximum power point trackers."""
