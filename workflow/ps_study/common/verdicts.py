"""Whether the answer of a run is right, and whether its solver said so."""

import enum


class Verdict(enum.StrEnum):
    """The four cases. The last is the one that misleads a user."""

    RIGHT = "right and says so"
    DOUBTED = "right but doubted"
    WRONG = "wrong and says so"
    FALSE_SUCCESS = "wrong with success"

    @classmethod
    def of(cls, *, is_right: bool, is_claimed: bool) -> "Verdict":
        """Return the verdict on an answer that the solver claims to be right, or does not."""
        if is_right:
            return cls.RIGHT if is_claimed else cls.DOUBTED
        return cls.FALSE_SUCCESS if is_claimed else cls.WRONG
