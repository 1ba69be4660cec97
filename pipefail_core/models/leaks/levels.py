"""The sets of pipes that a column can single out: by a value, by a range of values, or by being blank."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints, Mask

_MOST_VALUES = 50
_BLANK = 0


class Levels(NamedTuple):
    """`part` sorts the pipes into small parts. Each level is a row of `parts`, which marks those that it is made of.

    Its name ends the phrase 'the pipes where it is ...'.
    """

    part: Ints
    parts: Mask
    names: list[str]


def levels_of(cells: pd.Series, broke: Mask) -> Levels:
    """Of many values, those that most stand out for breaking are taken singly."""
    numeric = pd.api.types.is_numeric_dtype(cells)
    code, values = pd.factorize(cells, sort=numeric)
    filled = code >= 0
    pipes = np.bincount(code[filled], minlength=len(values))
    broken = np.bincount(code[filled & broke], minlength=len(values))
    single = np.arange(len(values))
    if len(values) > _MOST_VALUES:
        usual = pipes * broke.mean()
        single = np.argsort(-np.abs(broken - usual) / np.sqrt(usual + 1), kind="stable")[:_MOST_VALUES]
    commonest = np.argsort(-pipes, kind="stable")[:1]
    steps = _steps(pipes) if numeric and len(values) > 2 else np.empty(0, int)

    rank = np.arange(len(values))
    alone = np.isin(rank, [*single, *commonest])
    key = np.where(alone, -1 - rank, np.searchsorted(steps, rank, "right"))
    _, sample, part_of_value = np.unique(key, return_index=True, return_inverse=True)

    def shown(at: int | np.integer) -> str:
        return f"{values[at]:.6g}" if numeric else f"'{values[at]}'"

    chosen = {shown(at): sample == at for at in single}
    chosen |= {f"filled in, but not {shown(at)}": sample != at for at in commonest}
    for at, step in enumerate(steps):
        chosen[f"under {shown(step)}"], chosen[f"{shown(step)} or more"] = sample < step, sample >= step
        if at:
            chosen[f"from {shown(steps[at - 1])} to {shown(step - 1)}"] = (sample >= steps[at - 1]) & (sample < step)
    chosen["filled in"] = np.ones(len(sample), bool)
    parts = [np.append(False, marks) for marks in chosen.values()]
    return Levels(
        np.append(part_of_value + 1, _BLANK)[code],
        np.array([*parts, np.arange(len(sample) + 1) == _BLANK]),
        [*chosen, "blank"],
    )


def _steps(pipes: Ints) -> Ints:
    """The ranks of the sorted values at which classes begin: tenths, and ever smaller ones toward both extremes."""
    total = pipes.sum()
    tails: Floats = 8.0 * 2.0 ** np.arange(max(0, int(np.log2(total / 40))))
    below = np.concatenate([tails, total * np.arange(1, 10) / 10, total - tails])
    steps = np.unique(np.searchsorted(np.cumsum(pipes), below, "right"))
    return steps[(steps > 0) & (steps < len(pipes))]
