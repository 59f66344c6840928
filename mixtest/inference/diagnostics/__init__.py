"""How well a model fits: residuals, criteria and shares of variance."""
