"""From a caller's arguments to a run: what the applications share."""
