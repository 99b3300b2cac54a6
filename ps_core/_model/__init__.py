"""The recommended strategy: a quadratic model for the search step, and a poll that it shapes.

`method` gives each step of the engine its procedure. `memory` keeps the evaluated points as steps
from the iterate, `fit` fits the quadratic to the nearest of them, and `metric` adapts the frame in
which steps are measured. `search` proposes the minimiser that `trust_region` finds, and `poll`
draws directions from the frame. `state` holds what they remember, and `dense` is their arithmetic.

A run begins with the quasi-Newton `opening`, which searches along a `line`, and then a `survey`.
`step_size` ends it, after a `probe`. `batch` fills a round with further points. A problem with
constraints or residuals goes to `outputs` instead.

A routine that overwrites scratch arrays of the `Workspace`, itself or through others, names them.
"""
