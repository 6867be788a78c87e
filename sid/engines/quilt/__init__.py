"""Textures: image quilting in large blocks, whose joins are then healed with patches.

parameters        the numbers that shape it
texture           whether a picture is one, from its `spectrum` and how even it is
quilt_plan        from a texture to a plan
blocks            the size at which blocks are chosen, and the best of several quilts
quilting, cuts    choosing each block, and cutting it to fit
outline, phase    meeting its own copies or another tile, and doing so in step
afar              what gives a tile's repeat away
healing           the engine: a denoiser and sigmas for each scale
"""
