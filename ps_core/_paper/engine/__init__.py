"""The iteration and its procedures. All of it is compiled, and is also plain Python.

`iteration.advance` is Figure 4.1, and `drive` repeats it on a compiled objective. `store` keeps the
list of evaluated points, `poised` picks a sample set from it, and `derivatives` turns that into the
descent indicator, with `linalg`. The indicator guides `ordering`, `search`, `poll` and `mesh`.
`state` holds the iterate and the mesh size, and `pattern` all else that the procedures remember.

A routine that overwrites scratch arrays of the `Workspace`, itself or through others, names them.
"""
