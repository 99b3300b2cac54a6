"""Test problems. Each source has a loader, which returns a `base.Problem`."""
