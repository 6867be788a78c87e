"""From a caller's arguments to a plan: checking them, and resolving the settings."""
