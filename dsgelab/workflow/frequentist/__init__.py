"""Point estimates, with their tests and confidence sets."""
