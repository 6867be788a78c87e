"""From match fields and any layer aligned with the sources, to pixels."""
