"""Tell the code page of text that is not UTF-8, by the language that its letters make."""

import re
import unicodedata
from itertools import pairwise

import charset_normalizer

WESTERN = "cp1252"
_SIGNS = "°²³µ½¼¾×–—‘’“”«»€£§…·№\xa0"
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿœßºª"
_WESTERN_LANGUAGES = (
    *("àâçèéêëîïôùûüÿœºª", "äöüßéèàø", "áéíñóúüºªàèòçïø", "àáâãçéêíóôõúºªø", "àèéìòùºªø", "åäæöøéü"),
    "áéíóúýþæðöø",
)
_OTHER_LATIN = (
    ("cp1250", "áčďéěíňóřšťúůýž"),
    ("cp1250", "áäčďéíĺľňóôŕšťúýž"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "čćđšž"),
    ("cp1250", "ăâîşţ"),
    ("cp1254", "çğıöşüâî\u0307"),
    ("cp1257", "ąčęėįšųūž"),
    ("cp1257", "āčēģīķļņšūž"),
    ("cp850", _WESTERN_LETTERS),
    ("mac_roman", _WESTERN_LETTERS),
)
# The commonest letters of each script, which make about three quarters of any text in it.
_OTHER_SCRIPTS = (
    ("cp1251", "аоеинтсрвлкуяді"),
    ("cp1253", "αοιετσνηυρςκλάόίέ"),
    ("cp1255", "יוהלרמאבתנש"),
    ("cp1256", "اليمورنةبعدش"),
    ("cp866", "аоеинтсрвлкуяд"),
    ("koi8_r", "аоеинтсрвлкуяд"),
)
_SAMPLE_BYTES = 50_000
# Where a letter has two bytes, the second may be that of an ASCII sign.
_WORD = re.compile(rb"(?:[A-Za-z]+|[\x80-\xff]+[@-~]?)+")


def code_page_or_utf8(text: bytes) -> str:
    """A field's width can cut a letter of UTF-8 in two, so a few faults do not rule it out."""
    if text.isascii():
        return "utf-8"
    decoded = text.decode("utf-8", "replace")
    faults = decoded.count("\ufffd")
    sound = len(decoded) - len(decoded.encode("ascii", "ignore")) - faults
    return "utf-8" if sound > 3 * faults else code_page(text)


def code_page(data: bytes) -> str:
    """Western Windows wherever it reads well: a few accents are too little for a statistical guess."""
    first = re.search(rb"[\x80-\xff]", data)
    start = first.start() if first else 0
    words = dict.fromkeys(_WORD.findall(data[max(0, start - 50) : start + 4_000_000]))
    sample = b" ".join(word for word in words if not word.isascii())[:_SAMPLE_BYTES]
    # Latin letters with accents stand among plain ones, whereas other scripts fill whole words.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if in_runs > sum(byte > 127 for byte in sample) / 2:
        share, page = max(((_share(sample, *script), script[0]) for script in _OTHER_SCRIPTS), key=lambda fit: fit[0])
        if share >= 0.6 and _well_cased(sample.decode(page, "replace")):
            return page
        return _guess(sample, ["cp932", "gb18030", "cp949", "cp950", "cp874"]) or page
    if max(_share(sample, WESTERN, letters) for letters in _WESTERN_LANGUAGES) >= 0.95:
        return WESTERN
    share, page = max(((_share(sample, *latin), latin[0]) for latin in _OTHER_LATIN), key=lambda fit: fit[0])
    western = _share(sample, WESTERN, _WESTERN_LETTERS)
    varied = len({byte for byte in sample if byte > 127}) >= 4
    return page if share > western or (share == 1 and varied and page.startswith("cp125")) else WESTERN


def _share(sample: bytes, page: str, letters: str) -> float:
    """Of the characters beyond ASCII, the share that are these letters, or signs that stand outside a word."""
    text = unicodedata.normalize("NFC", sample.decode(page, "replace").lower())
    text = re.sub(f"(?<![a-z])[{_SIGNS}]|(?<=m)[²³]|[°’–—…»”\xa0]", "", text)
    unusual = [letter for letter in text if not letter.isascii()]
    return sum(letter in letters for letter in unusual) / len(unusual) if unusual else 1.0


def _well_cased(text: str) -> bool:
    """Text of two bytes to the letter, read byte by byte, has capitals in the middle of its words."""
    return sum(one.islower() and other.isupper() for one, other in pairwise(text)) < 0.05 * len(text)


def _guess(sample: bytes, pages: list[str]) -> str | None:
    guess = charset_normalizer.from_bytes(sample, cp_isolation=pages).best()
    return guess.encoding if guess else None
