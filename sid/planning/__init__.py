"""What a task asks for, and how that becomes the scales that the sampler runs."""
