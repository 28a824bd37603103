"""Viability from a series of counts, by the diffusion method of Dennis et al. (1991)."""
