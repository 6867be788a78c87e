"""Inpainting: filling a hole from its edge inwards, with patches from around it.

parameters           the numbers that shape it
holes, cluster       from a mask to plans
borders              from a larger canvas to a plan
surroundings         a small copy of what lies around a hole, read for contours and `things`
withholding          keeping those things out of the fill
lines, structure     the caller's lines, and all the contours that are to carry on
sweep                drawing those first
plain_rims           holes that need no patches
scan_frame           a line around the picture, which a border must not carry on
completion           the engine: a denoiser and sigmas for each scale
first_guess          the smooth fill that it starts from
offsets              where the rim says to copy from, by `correlation`
perspective          warps of the source that fit the rim, by `registration`
confidence           the denoiser
cutout               an object lifted out, to be moved
"""
