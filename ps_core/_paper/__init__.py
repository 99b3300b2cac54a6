"""The paper's pattern search, in all its versions. It is finished: its points never change.

`choices` names the versions of each rule, and `bases` has the poll directions. The iteration is in
`engine`, which `native` compiles. `method` makes it a method of the driver, `slices` lets it call a
Numba objective without returning to Python, and `fields` turns its state into plain values.

Only `choices` and `bases` can be imported without Numba.
"""
