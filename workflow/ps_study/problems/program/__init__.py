"""The user's own program: `loader` runs it through `process`, and `reading` finds its values."""
