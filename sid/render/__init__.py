"""From nearest-neighbour fields and any layer aligned with the sources, to pixels."""
