"""Ways to compute, or approximate, the closed-form patch denoiser (the paper's Equation 2)."""
