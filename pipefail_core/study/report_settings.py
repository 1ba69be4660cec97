"""What the user settles about a report."""

import io
import warnings
from dataclasses import dataclass

from PIL import Image, ImageOps

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing

SECTIONS = {
    "decision": "The decision",
    "network": "The network today",
    "nothing": "If nothing is done",
    "options": "The options",
    "programme": "The programme",
    "past": "Tested on past years",
    "limits": "Assumptions and limits",
    "annex": "Technical annex",
}
LONGEST_NAME = 80
_LOGO_PIXELS = (900, 300)


@dataclass(frozen=True, kw_only=True)
class ReportSettings:
    """`logo` is a PNG from `read_logo`, or empty. `template` is from `read_template`, or empty."""

    utility: str = ""
    logo: bytes = b""
    sections: tuple[str, ...] = tuple(SECTIONS)
    template: bytes = b""

    def __post_init__(self) -> None:
        if unknown := [name for name in self.sections if name not in SECTIONS]:
            raise InputError(f"There is no section '{unknown[0]}'. Choose from {listing(SECTIONS)}.", "--sections A,B")
        if len(self.utility) > LONGEST_NAME:
            raise InputError(f"The utility's name has over {LONGEST_NAME} characters. Shorten it.", "--name TEXT")


def read_logo(name: str, content: bytes) -> bytes:
    """The picture as a small PNG, with nothing else that the file held."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            picture = ImageOps.exif_transpose(Image.open(io.BytesIO(content), formats=["PNG", "JPEG"])).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
        raise InputError(f"{name} cannot be used as a logo. Save it as a PNG or JPEG of ordinary size.") from error
    picture.thumbnail(_LOGO_PIXELS)
    picture.save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()
