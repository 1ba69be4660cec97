"""Studies kept on disk, each with its earlier versions. docs/project-file.md describes the folders."""

from pipefail_core.study.library.errors import ConflictError, MissingStudyError, StorageError
from pipefail_core.study.library.library import Entry, Library, Opened, Version
from pipefail_core.study.library.packing import Pending

__all__ = [
    "ConflictError",
    "Entry",
    "Library",
    "MissingStudyError",
    "Opened",
    "Pending",
    "StorageError",
    "Version",
]
