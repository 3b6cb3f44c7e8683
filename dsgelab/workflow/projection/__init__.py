"""Global solutions of a model."""
