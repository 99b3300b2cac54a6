"""What the user's function, program and solver share.

When a config is read, `entry` validates their common keys, with `typed` and `tables`, and `files`
finds what they depend on. In a job, `code` imports a file afresh, `outputs` says what a black box's
numbers mean, and `black_box` makes the problem. `paid` calls it where the `store` has no value.
"""
