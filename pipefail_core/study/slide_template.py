"""The user's own PowerPoint template: checked, and emptied of its slides."""

import io
import zipfile
from typing import Any

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.writing import zip_bytes

_LARGEST_MB = 50
_FLAG = "--template FILE"
_TYPES = "[Content_Types].xml"
_FURNITURE = ("DATE", "FOOTER", "SLIDE_NUMBER")
_NARROWEST, _WIDEST = 1.25, 1.85


def read_template(name: str, content: bytes) -> bytes:
    """A .pptx or .potx file, as a .pptx with its masters and layouts and no slide."""
    # python-pptx is slow to import, and few studies have a template.
    from pptx import Presentation
    from pptx.exc import PythonPptxError

    try:
        file = Presentation(io.BytesIO(_as_presentation(name, content)))
        shape, titled = (file.slide_width or 0) / (file.slide_height or 1), titled_layouts(file)
        _drop_slides(file)
        file.save(buffer := io.BytesIO())
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        PythonPptxError,
        LookupError,
        ValueError,
        SyntaxError,
        AttributeError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{name} cannot be read as a PowerPoint template. Save it as .pptx or .potx, with no password.",
            _FLAG,
        ) from error
    if not _NARROWEST <= shape <= _WIDEST:
        raise InputError(
            f"The slides of {name} have an unusual shape. Set their size to 16:9 or 4:3, landscape.", _FLAG
        )
    if not titled:
        raise InputError(f"No layout of {name} has a title. Add a Title Only layout in its Slide Master view.", _FLAG)
    return buffer.getvalue()


def titled_layouts(file: Any) -> list[tuple[Any, list[str]]]:
    """Each layout that has a title, with the kinds of its placeholders, those of the footer aside."""
    layouts = [layout for master in file.slide_masters for layout in master.slide_layouts]
    kinds = [[shape.placeholder_format.type.name for shape in layout.placeholders] for layout in layouts]
    return [
        (layout, [kind for kind in held if kind not in _FURNITURE])
        for layout, held in zip(layouts, kinds, strict=True)
        if {"TITLE", "CENTER_TITLE"} & set(held)
    ]


def _as_presentation(name: str, content: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _LARGEST_MB * 2**20:
            raise InputError(f"{name} holds over {_LARGEST_MB} MB. Delete its slides and compress its pictures.", _FLAG)
        parts = {part: archive.read(part) for part in archive.namelist()}
    if b"macroEnabled.main" in parts[_TYPES]:
        raise InputError(f"{name} may hold macros. Save it from PowerPoint as .pptx or .potx.", _FLAG)
    parts[_TYPES] = parts[_TYPES].replace(b"presentationml.template.main", b"presentationml.presentation.main")
    return zip_bytes(parts)


def _drop_slides(file: Any) -> None:
    for slide in file.element.xpath("p:sldIdLst/p:sldId"):
        slide.getparent().remove(slide)
        file.part.rels.pop(slide.rId)
    # Sections and custom shows name the slides, and PowerPoint would ask to repair a file with those left in.
    for spare in file.element.xpath("p:custShowLst | p:extLst/p:ext[*[local-name()='sectionLst']]"):
        spare.getparent().remove(spare)
