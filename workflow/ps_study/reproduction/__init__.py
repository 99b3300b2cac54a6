"""All that compares a study with the paper.

`published` has the paper's figures. `versions` takes the same measures from our runs, `claims`
checks what its text says, and `comparison` works both out once. `tables`, `agreement` and `answer`
show the result, with the means of `report`.
"""
