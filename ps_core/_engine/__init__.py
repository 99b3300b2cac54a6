"""The iteration of Figure 4.1, for any method of searching and polling.

`iteration.advance` is the figure. It calls the procedures named in `steps`, which `_pattern` and
`_model` each fill in for their own state. `state` holds what every method has: the iterate, the
trial point, the mesh size and the limits. Every value enters through `gate`, either from Python or
from a compiled objective.
"""
