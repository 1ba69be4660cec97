"""The effects of a model's factors, in plain words."""

from functools import singledispatch

from pipefail_core.basics.wording import capital, number, percent
from pipefail_core.models.auto.model import Blend
from pipefail_core.models.base import Fitted
from pipefail_core.models.frailty import Frailty
from pipefail_core.models.parameters import Effect

_ALL_ELSE_EQUAL = "Each effect holds for pipes that are alike in the model's other factors."


def effect_sentence(effect: Effect) -> str:
    if effect.acts_on == "rate":
        what, less, more = "the break rate", "lowers", "raises"
    else:
        what, less, more = "the time to a break", "shortens", "lengthens"
    subject = capital(effect.words)
    if not effect.clear:
        return f"{subject} has no clear effect on {what}."
    if effect.factor >= 2:
        return f"{subject} multiplies {what} by {number(effect.factor, 2)}."
    return f"{subject} {more if effect.factor > 1 else less} {what} by {percent(abs(effect.factor - 1))}."


@singledispatch
def effects_note(fitted: Fitted) -> str:
    """How this fit's effects are to be read."""
    return _ALL_ELSE_EQUAL


@effects_note.register
def _blend_note(fitted: Blend) -> str:
    return f"These are the effects in {Frailty.label}, the simplest part of the blend. {_ALL_ELSE_EQUAL}"
