"""Recipes of what format 1's record lacks. `python tests/released/recipes.py` prints them."""

import tempfile
from dataclasses import replace
from pathlib import Path

from calls import MASK, SOURCE, WALL

import sid
from sid.runs.recipe import Recipe
from sid.styles.collection import collection


def saved_recipes(folder):
    """As saved files hold them. Add new calls at the end."""
    chosen = replace(collection(), replayed="van-gogh-starry-night")  # which needs no model
    runs = [
        sid.generate(SOURCE, (90, 60), avoid=MASK, zoom="fit", even_light=0.5, seed=7),
        sid.retarget(SOURCE, (120, 90), seed=7),
        sid.extend(SOURCE, (130, 90), (5, 9), zoom=1.25, seed=7),
        sid.enlarge(SOURCE, 2, seed=7),
        sid.tile(WALL, corners=((2, 3), (76, 1), (78, 57), (1, 58)), seed=7),
        sid.remove(SOURCE, ~MASK, invert=True, grow=1, wrap="x", seed=7),
        sid.move(SOURCE, MASK, (-20, 5), seed=7),
        sid.paint(SOURCE, MASK, ~MASK, seed=7),
        sid.generate(SOURCE, seed=7).result().redo(MASK, 8),
        sid.analogy(SOURCE, SOURCE[::-1], keep_colours=0.5, strokes=0.5, mask=MASK, seed=7),
        sid.stylize(SOURCE, "Van Gogh", references=chosen, strokes=0.5, seed=7),
        sid.retarget(SOURCE, (50, 90), subjects=MASK, crop=False, seed=7),
        sid.tile(WALL, size=(64, 64), symmetry="p4g", seed=7),
        sid.tile(WALL, borders=SOURCE, seed=7),
        sid.symmetrize(SOURCE, folds=5, mirrored=True, zoom=0.75, seed=7),
        sid.enlarge(SOURCE, 2, wrap="x", seed=7),
        sid.remove(SOURCE, MASK, lines=[[(0, 0), (40, 30), (79, 59)]], seed=7),
        sid.enlarge(SOURCE, 2, kind="smooth", alpha="data", seed=7),
    ]
    for number, run in enumerate(runs):
        run.result().save(folder / f"{number}.png")
    return [Recipe.read(folder / f"{number}.png") for number in range(len(runs))]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(*(recipe.to_json() for recipe in saved_recipes(Path(scratch))), sep="\n")
