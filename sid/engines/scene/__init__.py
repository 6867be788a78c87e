"""Scenes: the paper's diffusion, with priors on the coarsest scale, where the layout is decided.

    parameters        the numbers that shape it
    diffusion         the engine: a denoiser and sigmas for each scale
    layout            the priors: what each patch costs in each cell
    drafts            the best of several layouts, with `trajectory` and `novelty`
    sketch            starting from a picture
    grain             what flat paint in a sketch lacks
    staging           a lone subject, held whole in a new place
    placing           the same for subjects that are known

The rest prepare one task's sketch, pins or guides.
"""
