"""Analogy: a picture redrawn in a style's patches and colours, with its own shapes.

parameters          the numbers that shape it
correspondence      which parts of the style answer to which of the structure
colour_transfer     the map of colours that follows from that
importance          what matters in the structure
pairing             those together, and the sketch and the fusion that they give
transport_matching  the engine: optimal transport on the scales that decide, and then a search
joins               those between its pieces, made ragged for a large result
fusion              the patches' strokes, laid on the structure's shapes
labels              two pictures of labels, as channels to match
texture_by_numbers  the engine for those: optimal transport within each label
"""
