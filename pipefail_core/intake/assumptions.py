"""A sure choice of the reader is taken. A likely one is also listed as an `Assumption`, and a doubtful one is asked."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pipefail_core.basics.errors import InputError

_SAMPLES, _LONGEST_SAMPLE = 3, 40
_LONG_DECIMAL = re.compile(r"^(-?\d+[.,]\d{3})\d{6,}$")


@dataclass(frozen=True)
class Answer:
    """Another way to read the files. `changes` goes to `Choices.overridden`, and `flag` does the same for a command."""

    label: str
    changes: Mapping[str, Any]
    flag: str


@dataclass(frozen=True)
class Assumption:
    """A likely choice that was taken. `sentence` gives it with its evidence, and `samples` are cells that show it."""

    subject: str
    sentence: str
    samples: tuple[str, ...] = ()
    rivals: tuple[Answer, ...] = ()


class Question(InputError):
    """A doubtful choice, which the user must settle with one of the `answers`."""

    def __init__(self, message: str, answers: Iterable[Answer]) -> None:
        self.answers = tuple(answers)
        super().__init__(message, " or ".join(answer.flag for answer in self.answers))


Remark = str | Assumption


def samples(cells: pd.Series) -> tuple[str, ...]:
    """A few different values that are not blank."""
    shown = cells[cells != ""].head(1000).unique()[:_SAMPLES]
    return tuple(_LONG_DECIMAL.sub(r"\1...", str(cell))[:_LONGEST_SAMPLE] for cell in shown)


def sentences(remarks: Iterable[Remark]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(remark if isinstance(remark, str) else remark.sentence for remark in remarks))


def assumptions(remarks: Iterable[Remark]) -> tuple[Assumption, ...]:
    return tuple({remark.sentence: remark for remark in remarks if isinstance(remark, Assumption)}.values())
