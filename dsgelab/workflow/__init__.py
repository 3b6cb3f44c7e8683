"""A model in, labeled results out."""
