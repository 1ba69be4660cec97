"""An inventory with no lengths: every pipe counts alike, and the user is told what that withholds."""

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import number
from pipefail_core.intake.assumptions import Assumption, Remark
from pipefail_core.intake.choices import Choices
from pipefail_core.network.lengths import MEASURED, NOMINAL_M, TYPICAL, TYPICAL_FLAG, UNKNOWN_LENGTHS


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
    notes.append(
        Assumption(
            "Lengths",
            f"{lack}, so the ranking is by pipe, and long pipes will tend to come first. Lengths, rates per km, costs "
            "and plans are withheld until a column of lengths is chosen, or a typical length is given.",
        )
    )
    return UNKNOWN_LENGTHS
