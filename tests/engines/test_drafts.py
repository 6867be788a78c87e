"""The choice among drafts."""

import numpy as np
import pytest
from support import photo

import sid
from sid.engines.scene.drafts import DraftCost, best_draft
from sid.engines.scene.parameters import SceneParameters
from sid.jit.randomness import derive
from sid.sampling.sampler import sample_scale


def coarsest_scale(**options):
    return next(iter(sid.generate(photo(), seed=0, **options)))._step.scale


@pytest.mark.parametrize("sign", [1, -1])
def test_the_cheapest_draft_is_the_one_shown(sign):
    scale = coarsest_scale()
    drafts = [list(sample_scale(scale, derive(9, "draft", n))) for n in range(5)]
    reds = [sign * steps[-1].blended[..., 0].mean() for steps in drafts]
    shown = list(best_draft(5, lambda images: sign * images[..., 0].mean(axis=(1, 2)), scale, 9))
    assert len(set(reds)) == 5
    for ours, expected in zip(shown, drafts[np.argmin(reds)], strict=True):
        assert np.allclose(ours.blended, expected.blended, atol=1e-5)


def test_a_draft_costs_more_for_a_blot_or_for_losing_the_ground():
    scale = coarsest_scale()
    source = scale.patches.image
    cost = DraftCost(SceneParameters(), scale.grid, scale.patches, scale.denoiser, 2)
    blotted, all_sky = source.copy(), np.tile(source[:3], (len(source), 1, 1))[: len(source)]
    blotted[2:6, 8:12, :3] = 2, -2, 2
    own, *faulty = cost(np.array([source, blotted, all_sky]))
    assert own < 0.02
    assert min(faulty) > 0.2


def test_where_novelty_counts_the_source_loses_to_a_sample():
    scale = coarsest_scale()
    cost = DraftCost(SceneParameters(novelty=1.7), scale.grid, scale.patches, scale.denoiser, 2)
    *_, sample = scale.drafts(scale, 0)
    source = scale.patches.image
    drafts = np.array([sample.blended, np.roll(source, 5, axis=1), source])
    sampled, slid, own = costs = cost(drafts)
    assert sampled < slid < own
    assert costs == pytest.approx([cost(draft[None])[0] for draft in drafts], abs=1e-5)
