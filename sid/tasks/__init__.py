"""The applications. Each checks its input and hands the one sampler a plan."""
