"""A new scene on a canvas taller than its source."""

from dataclasses import replace

import numpy as np

from sid.engines.scene.diffusion import Scene
from sid.engines.scene.spans import Span, follow_rows, pin_spans, spread_spans
from sid.engines.scene.subjects import subject_mask
from sid.features.horizon import STRATA, RowMap, stretch_rows
from sid.features.morphology import bounding_box, max_pool
from sid.features.saliency import Subjects
from sid.patches.source import Source
from sid.planning.plan import Plan

# On a large canvas, the subjects come round once in so many widths of the source.
SUBJECT_SPACING = 2.5


def row_map_for(source: Source, held: np.ndarray | None, height: int) -> RowMap:
    standing = np.zeros((1, 1), bool) if held is None else max_pool(held, (STRATA, STRATA))
    return stretch_rows(source.visible, standing, height / source.picture.size[1])


def keep_rows_in_order(plan: Plan, scene: Scene, subjects: Subjects, seed: int) -> Plan:
    """`plan`, with its one source's rows in order, and its subjects whole and on their feet."""
    source, (width, height) = plan.sources[0], plan.output.size
    held = subject_mask(subjects, source, plan.output.size)
    row_map = row_map_for(source, held, height)
    plan = replace(plan, engine=replace(scene, row_map=row_map))
    if held is None:
        return plan
    rows = follow_rows(row_map, spread_spans(held.max(axis=1), height), len(held), height)
    span = bounding_box(held, 0)[1]
    count = max(1, round(width / source.picture.size[0] / SUBJECT_SPACING))
    if span.stop - span.start > width:
        columns = spread_spans(held.max(axis=0), width)
    else:
        room = width // count - (span.stop - span.start)
        lefts = np.arange(count) * width // count
        lefts += np.random.default_rng(seed).integers(0, room + 1, count)
        columns = [Span(span.start, span.stop, left - span.start) for left in lefts.tolist()]
    return replace(plan, constraints=pin_spans(source.picture, held, (rows, columns)))
