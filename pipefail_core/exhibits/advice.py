"""Which model suits the data in hand."""

from typing import NamedTuple

from pipefail_core.basics.wording import count, percent
from pipefail_core.exhibits.data import unlinked_finding
from pipefail_core.intake.clean.review import MANY_ORPHANS
from pipefail_core.intake.loading import Intake
from pipefail_core.models.auto.model import Auto
from pipefail_core.models.base import Model
from pipefail_core.models.registry import make_model
from pipefail_core.network.unlinked import unlinked_breaks

_FEW_BREAKS = 50


class Advice(NamedTuple):
    """`name` is what to call the fit of `model`."""

    reason: str
    name: str
    model: Model


def missing_pipes_warning(intake: Intake) -> str | None:
    """The finding on the unlinked breaks, where they are many."""
    unlinked, linked = len(intake.network.orphans), len(intake.network.breaks)
    share = intake.orphan_share if intake.irregularities is None else unlinked / max(unlinked + linked, 1)
    return unlinked_finding(intake) if share >= MANY_ORPHANS else None


def advise(intake: Intake) -> list[Advice]:
    network, advice = intake.lender or intake.network, []
    breaks = len(network.breaks)
    if breaks == 0:
        return [
            Advice("The window holds no breaks, so pipes can only be ranked by age.", "Oldest first", make_model("age"))
        ]
    if breaks < _FEW_BREAKS:
        reason = (
            f"With only {count(breaks, 'break')}, most models cannot tell chance from cause. The best blend is safer, "
            "as it starts from what is usual for a pipe's age, size and material."
        )
        return [Advice(reason, Auto.label, make_model(Auto.name))]
    if (network.breaks["precision"] != "day").mean() > 0.5:
        reason = "Most breaks are dated only to the month or year. Farrington's model is made for that."
        advice.append(Advice(reason, "Farrington intervals", make_model("farrington")))
    unlinked = unlinked_breaks(network)
    if unlinked.cause == "replaced" and unlinked.share >= MANY_ORPHANS:
        reason = (
            f"{percent(unlinked.share)} of the breaks seem to be those of pipes since replaced. The best blend allows "
            "for them. So can LEYP, which takes from them the chance that a pipe is kept after a break."
        )
        advice.append(Advice(reason, "LEYP, corrected for replaced pipes", make_model("leyp", kept="estimate")))
    if network.weather is not None:
        reason = "Weather is loaded. LEYP can measure what cold does, and forecast mild or harsh winters."
        advice.append(Advice(reason, "LEYP with weather", make_model("leyp", climate="auto")))
    return advice
