"""Separate things on a plain ground, which are laid out whole, as in a tossed print.

parameters    the numbers that shape it
ground        the plain or clear ground, and its grain
motif         one of the things, and its shape
finding       cutting them out, and measuring how they are spaced
lattice       whether they stand in rows, and where those rows fall in a tile
discs         motifs and their copies as discs, and which of those come near each other
packing       where each goes, among the others and all their copies
drawing       from those places to pixels
laying        all that in turn, for a symmetry or the inside of another tile
"""
