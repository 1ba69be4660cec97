"""How the last forecast held, for a study that has had newer exports."""

from collections.abc import Iterator

from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits import Grid
from pipefail_core.exhibits import review as exhibit
from pipefail_core.exhibits.report.content import Finding
from pipefail_core.study.evidence import Evidence
from pipefail_core.study.reviewing import Review, review_of

_MOST_BLOCKS = 6


def review_in(evidence: Evidence) -> Review | None:
    """None also where the earlier data had no forecast: a report then has nothing to say of one."""
    try:
        return review_of(evidence.study, evidence.fitted, evidence.results)
    except InputError:
        return None


def findings(evidence: Evidence) -> Iterator[Finding]:
    if (review := review_in(evidence)) is None:
        return
    units = evidence.study.units
    yield Finding(
        "past",
        exhibit.verdict(review),
        tuple(filter(None, [exhibit.ranking_sentence(review), " ".join(exhibit.like_for_like(review))])),
        exhibits=tuple(exhibit.plots(review)),
        cautions=tuple(exhibit.cautions(review, units)),
        notes=(exhibit.basis(review),),
        own_topic=exhibit.TITLE,
    )
    blocks = exhibit.newcomers_grid(review, units)
    listed = blocks.table.head(_MOST_BLOCKS).drop(columns="Block" if "Street" in blocks.table else [])
    removals = () if review.same_inventory else (exhibit.removals_sentence(review, units),)
    yield Finding(
        "past",
        exhibit.changes_title(review, units),
        (*removals, exhibit.plan_sentence(review, units), blocks.reading),
        exhibits=(Grid("The highest of the blocks that are new at the top", "", listed),) if len(listed) else (),
        notes=tuple(filter(None, [exhibit.dating_sentence(review), "The workbook lists every pipe and block."])),
        own_topic=exhibit.TITLE,
    )
