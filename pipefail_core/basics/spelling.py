"""Reduce text to plain words, so that spellings can be compared."""

import re
import unicodedata


def fold(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def words(text: str) -> str:
    """'Shape__Length' and 'shapeLength' both become 'shape length'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("Ø", " diam ")
    return " ".join(re.findall(r"[^\W_]+", fold(spaced)))
