"""Coarse-to-fine sampling: a `Plan` goes in, steps come out."""
