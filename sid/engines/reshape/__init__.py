"""Reshaping a scene: its calm rows and columns give, and their textures are then laid anew.

parameters          the numbers that shape it
importance          what would suffer from being stretched, or from being replaced
deformation         the mesh: a quadratic programme along each axis
transfer            unstretched blocks of texture, laid to suit the deformed scene
retexture           the engine, which heals their joins
"""
