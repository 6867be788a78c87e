"""Analogy: a picture redrawn in a style's patches, each used about as much as the style uses it.

analogy_parameters  the numbers that shape it
colour_transfer     the structure in the style's colours, as a sketch to start from
brushwork           the engine: optimal transport on the scales that decide, and then a search
labels              two pictures of labels, as channels to match
texture_by_numbers  the engine for those: optimal transport within each label
"""
