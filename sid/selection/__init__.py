"""Selecting things with pretrained models. What comes out is a plain mask.

classes       the names that can be asked for
perception    what the models make of one picture, each when it is first needed
instances     the things of a class, or at a point, or in a box
salience      which things a picture is of
masks         from the models' coarse logits to a mask of any size
"""
