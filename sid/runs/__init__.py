"""What a caller holds: a run, its frames, its result and the recipe to make it again."""
