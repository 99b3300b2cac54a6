"""The paper's problems: `functions` has the objectives, and `loader` their starts and optima."""
