"""What makes the engine run as machine code. Nothing here knows about optimisation.

`compile` marks functions for Numba and caches the builds, and `linking` lets them call one another.
`arrays` allocates the padded arrays and the records that those functions change in place, and
`lanes` computes on eight of their numbers at once. Every compiled function is also plain Python,
and gives the same bits either way.
"""
