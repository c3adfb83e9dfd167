"""One file a step of the mission."""
