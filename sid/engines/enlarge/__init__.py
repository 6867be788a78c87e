"""Enlarging: a picture learns from its own pyramid what halving loses, and adds that back.

parameters          the numbers that shape it
polyphase           halving and doubling, quickly
examples            patches of its half-size copy, with the detail that each has lost
anchors             the kinds of patch
regression          doubling, by a linear map for each kind
artefacts           what must not be made crisper: halos, and a JPEG's blocks
bounds              what each new value may be, so that nothing rings
transparency        colour and alpha, apart
upscaler            any factor, a window at a time, and true to the source
zoom                a source at another scale, for the other engines
"""
