"""What can go wrong with a kept study. Each message is for the user, and gives the remedy."""

from pipefail_core.basics.errors import InputError


class StorageError(InputError):
    """The disk could not be written or read. What was saved before is as it was."""


class MissingStudyError(InputError):
    """This owner has no such study. One that belongs to somebody else looks just the same."""

    def __init__(self) -> None:
        super().__init__("This study is not among yours. It may have been deleted. Open another, or start a new one.")


class ConflictError(InputError):
    """The study was saved from elsewhere after the revision that a save builds on. Nothing was written."""

    def __init__(self) -> None:
        super().__init__(
            "This study was changed in another tab or window, so this change was not saved. "
            "Open the study again to see the other change, or keep this one as a copy."
        )


class DamageError(Exception):
    """A stored file is missing, or is not as it was written."""
