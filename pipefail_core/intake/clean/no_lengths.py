"""An inventory with no lengths: every pipe counts alike, and the user is told what that withholds."""

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing, number
from pipefail_core.intake.assumptions import Answer, Assumption, Remark
from pipefail_core.intake.choices import Choices
from pipefail_core.network.lengths import MEASURED, NOMINAL_M, TYPICAL, TYPICAL_FLAG, UNKNOWN_LENGTHS

_MOST_OFFERED = 3
_USUAL_MEDIAN = (3, 3000)


def settle_lengths(rows: pd.DataFrame, name: str, header: str | None, choices: Choices, notes: list[Remark]) -> str:
    """Give every row one length if none has any, and return `Network.lengths`. `header` is the length's column."""
    if rows["length_m"].notna().any() or (header and "length" in choices.columns and not choices.typical_length):
        if choices.typical_length:
            notes.append(f"{name} has lengths of its own, so the typical length is not used.")
        return MEASURED
    rows["length_m"] = choices.typical_length or NOMINAL_M
    lack = f"{name} has no usable length in '{header}'" if header else f"{name} has no column that reads as the length"
    if choices.typical_length:
        notes.append(
            f"{lack}, so every pipe counts as {number(choices.typical_length, 4)} m, the typical length that was "
            "given. All lengths, rates per km and costs rest on that figure."
        )
        return TYPICAL
    if choices.merge_short:
        raise InputError(f"{lack}, so short pipes cannot be merged. Do not merge, or give a length.", TYPICAL_FLAG)
    offered = _like_lengths(rows)[:_MOST_OFFERED]
    perhaps = f" If {listing(map(repr, offered), 'or')} holds the lengths, choose it." if offered else ""
    notes.append(
        Assumption(
            "Lengths",
            f"{lack}, so the ranking is by pipe, and long pipes will tend to come first. Lengths, rates per km, costs "
            f"and plans are withheld until a typical length is given.{perhaps}",
            (),
            tuple(
                Answer(f"Take '{other}' as the length", {"columns": {"length": other}}, f'--column "length={other}"')
                for other in offered
            ),
        )
    )
    return UNKNOWN_LENGTHS


def _like_lengths(rows: pd.DataFrame) -> list[str]:
    """Further columns of positive numbers with a long upper tail, which years, counters and codes do not have."""
    numbers = rows.select_dtypes("number").drop(columns=["length_m", "diameter_mm"])
    return [
        str(header)
        for header, cells in numbers.items()
        if (cells > 0).mean() > 0.8
        and _USUAL_MEDIAN[0] <= cells.median() <= _USUAL_MEDIAN[1]
        and cells.quantile(0.95) > 2 * cells.median()
        and cells.nunique() > min(30, len(cells) / 2)
    ]
