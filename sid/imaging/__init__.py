"""Pictures in memory: canvases, colour, encoding, resizing and warping."""
