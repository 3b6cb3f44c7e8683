"""What data could reveal about a model's parameters and shocks."""
