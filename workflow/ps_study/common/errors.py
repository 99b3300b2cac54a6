"""The error that users see."""


class StudyError(ValueError):
    """Something that the user can put right. It is shown as a message, without a traceback."""
