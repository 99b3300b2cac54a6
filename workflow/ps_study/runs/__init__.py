"""Planning, solving, caching and collecting runs."""
