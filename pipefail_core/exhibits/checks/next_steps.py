"""What is left to try for a failed check, given the fits that are kept."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from pipefail_core.basics.wording import listing
from pipefail_core.exhibits.checks.check import ALLOWED_FOR, FAILS, PASSES, Check
from pipefail_core.exhibits.checks.remedies import Remedy
from pipefail_core.models.base import Model

_OUTCOMES = {
    PASSES: ", which passes this check",
    FAILS: ", which fails this check too",
    ALLOWED_FOR: ", whose forecast allows for this",
}


class NextSteps(NamedTuple):
    """`remedies` are still open. `note` tells of those that were tried, and says so if none is left."""

    remedies: list[Remedy]
    note: str

    @property
    def text(self) -> str:
        return " ".join(filter(None, [*(remedy.advice for remedy in self.remedies), self.note]))


def next_steps(
    check: Check,
    kept: Mapping[str, Model],
    checks_of: Callable[[str], list[Check]],
    refused: Collection[Model] = (),
    names: Collection[str] = (),
) -> NextSteps:
    """`kept` has the current fits' models by name, and `checks_of` gives the checks of one of them.

    `refused` are the models that could not be fitted. A remedy's fit never takes a kept one's name, or any of `names`.
    """
    if check.passed:
        return NextSteps([], "")
    remedies, tried, unfit = [], {}, []
    for remedy in check.remedies:
        if takers := [name for name, model in kept.items() if remedy.taken_by(model)]:
            tried[takers[-1]] = next((its.mark for its in checks_of(takers[-1]) if its.title == check.title), "")
        elif remedy.model in refused:
            unfit.append(remedy.name)
        else:
            remedies.append(replace(remedy, name=_free_name(remedy.name, {*kept, *names})))
    sentences = [f"You have already fitted {name}{_OUTCOMES.get(mark, '')}." for name, mark in tried.items()]
    if unfit:
        sentences.append(f"{listing(unfit)} could not be fitted.")
    if not remedies:
        sentences.append("Nothing needs to be done." if check.allowed_for else "Nothing is left to try.")
    return NextSteps(remedies, " ".join(sentences))


def _free_name(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name} {number}" if number > 1 else name for number in count(1))
    return next(candidate for candidate in numbered if candidate not in taken) if name else name
