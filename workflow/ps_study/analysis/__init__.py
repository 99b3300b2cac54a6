"""Frames from frames: summaries, profiles and comparisons. Nothing here reads or draws."""
