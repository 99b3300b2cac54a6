"""The paper's pattern search, in all its versions.

`method` gives each step of the engine its procedure. `store` keeps the list of evaluated points,
`poised` picks a sample set from it, and `derivatives` turns that into the descent indicator, with
`linalg`. The indicator guides `ordering`, `search`, `poll` and `mesh`. `choices` names the versions
of those rules, `bases` has the poll directions, and `state` holds what they remember.

A routine that overwrites scratch arrays of the `Workspace`, itself or through others, names them.
"""
