"""From a study to its Parquet files.

`plan` gives each run its `identity`, and makes `jobs` of those that the `cache` lacks. `prepare`
loads and compiles what they need. A `batch` passes each of its runs to `solve`, in a process under
the `supervisor`, and caches the history that `thinning` leaves. `aggregate` collects the cache.
`live` tells how far a slow run has come, and `journals` finds the first release's evaluations.
"""
