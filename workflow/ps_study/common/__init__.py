"""What every other part may use.

`specs` describes problems, solvers and limits as plain data. `fingerprint` digests values and
files, and `imports` finds the code behind a module, so that a run's identity follows both. `files`
writes atomically, `formats` has the versions of what is stored, and `layout` finds the workflow's
own files. `fields` and `extras` serve the config entries, and only `fields` needs pydantic.
"""
