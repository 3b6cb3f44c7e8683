"""The likelihood of a model, its hidden variables and its forecasts."""
