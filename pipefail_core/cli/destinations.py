"""The files that a command writes. All are checked before the work begins, so that a refusal changes nothing."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.writing import check_format, replacing
from pipefail_core.export import geopackages, own_files
from pipefail_core.export.own_files import Origin
from pipefail_core.study import project_file

_REMEDY = "Choose another place, or give --overwrite to replace it."
_PROTECTED = {
    Origin.FOREIGN: "Pipefail did not write it, or it has been changed since",
    Origin.CHANGED: "It has been changed since Pipefail wrote it",
    Origin.RESULT: "It holds the results of another command",
    Origin.DEMO: "It holds the demo town",
}


@dataclass(frozen=True)
class Destination:
    """A file to write. `layer` names its layer, should it be a GeoPackage."""

    path: Path
    layer: str = ""

    def write(self, content: bytes) -> None:
        if self._joins_layers:
            return geopackages.put_layer(self.path, self.layer, content)
        with replacing(self.path) as draft:
            draft.write_bytes(content)
            own_files.mark(draft)

    def protection(self, replaceable: Iterable[Origin]) -> str | None:
        """Why what is there now must stay, or None if it need not."""
        if self._joins_layers:
            if geopackages.has_foreign_layer(self.path, self.layer):
                return f"The layer '{self.layer}' of {self.path} would be overwritten. {_PROTECTED[Origin.FOREIGN]}."
        elif self.path.is_file() and (origin := own_files.origin_of(self.path)) not in (Origin.BLANK, *replaceable):
            return f"{self.path} exists, and would be overwritten. {_PROTECTED[origin]}."
        return None

    @property
    def _joins_layers(self) -> bool:
        return bool(self.layer) and self.path.is_file() and geopackages.is_database(self.path)


def check_destinations(
    *destinations: Destination,
    overwrite: bool,
    inputs: Iterable[Path | None] = (),
    replaceable: tuple[Origin, ...] = (Origin.RESULT, Origin.DEMO),
) -> None:
    """Raise `InputError` unless all can be written, and replace no input and only files of `replaceable` origins.

    With `overwrite`, any file may be replaced, but a GeoPackage still keeps its other layers.
    """
    for one, other in combinations(destinations, 2):
        if same_file(one.path, other.path):
            raise InputError(f"{one.path} and {other.path} name the same file. Choose another for one of them.")
    read = [path for path in inputs if path]
    for destination in destinations:
        _check_place(destination.path)
        if not overwrite and any(same_file(destination.path, path) for path in read):
            raise InputError(f"{destination.path} is one of the input files, and would be overwritten. {_REMEDY}")
        # This is asked even with `overwrite`, as it also refuses a GeoPackage whose layers could not be kept.
        protection = destination.protection(replaceable)
        if protection and not overwrite:
            raise InputError(f"{protection} {_REMEDY}")


def checked_destination(out: Path, overwrite: bool, inputs: Iterable[Path | None], layer: str = "") -> Destination:
    """For a command that writes one file of results."""
    destination = Destination(out, layer.lower())
    check_destinations(destination, overwrite=overwrite, inputs=inputs)
    return destination


def project_destination(out: Path, overwrite: bool, inputs: Iterable[Path | None]) -> Destination:
    """A project may replace the one that it was opened from, as it carries that on."""
    check_format(out, {project_file.SUFFIX: ""})
    others = [path for path in inputs if path and path.suffix.lower() != project_file.SUFFIX]
    return checked_destination(out, overwrite, others)


def same_file(one: Path, other: Path) -> bool:
    """Through links of either kind, and whatever the case of the names where the disk ignores it."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _check_place(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{path} cannot be written, as it is a folder. Choose another name.")
        if path.exists() and not path.is_file():
            return
        folder = next((folder for folder in Path(os.path.realpath(path)).parents if folder.exists()), path.parent)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another place.") from error
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(
            f"{path} cannot be written, as {folder} is not a folder that you may write to. Choose another place."
        )
