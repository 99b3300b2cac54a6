"""The user's own program: `loader` evaluates it through `process`, and keeps a `journal`."""
