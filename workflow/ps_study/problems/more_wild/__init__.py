"""The Moré–Wild set: `functions` has the residuals, and `loader` the 53 problems made of them."""
