"""What the user's function, program and solver share.

When a config is read, `entry` validates their common keys and `files` finds what they depend on.
In a job, `code` imports a file afresh and `start` adds the start and the bounds.
"""
