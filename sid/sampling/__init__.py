"""The sampling loop, its schedules, inversion and constraints."""
