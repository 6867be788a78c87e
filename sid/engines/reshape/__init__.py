"""Reshaping a scene: what to crop, and how its calm rows and columns give and are laid anew.

parameters          the numbers that shape it
importance          what would suffer from being stretched, or from being replaced
regions_of_interest the subjects, known or guessed, and the harm of losing them
content             those, with what may not be deformed or repeated
framing             the zoom, the crop, and whether to deform or to add borders
deformation         the mesh: a quadratic programme along each axis
transfer            unstretched blocks of texture, laid to suit the deformed scene
retexture           the engine, which heals their joins
"""
