"""Posteriors: their density, their mode, and the draws that a sampler returns."""
