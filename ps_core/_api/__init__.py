"""What users call.

`minimize` wraps an `optimizer`, which reads its `arguments` and holds a run of the driver. `makers`
gives the run the method that its `strategy` asks for, and `result` says how it went.
`scipy_habits` has SciPy's options and callbacks, and `simplex` the derivatives of a sample set.
`old_formats` and `old_paths` open what earlier releases have pickled.
"""
