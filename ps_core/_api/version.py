"""The version of the whole project. The build reads it here."""

__version__ = "0.3.0"
