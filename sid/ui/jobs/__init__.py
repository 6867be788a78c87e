"""From a visitor's order to its results: checks, the queue and streaming."""
