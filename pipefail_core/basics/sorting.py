"""Sort and number rows by whole numbers or by position.

NumPy's stable sorts and pandas' hash tables read memory at random, so they cost more for each row as the rows grow.
A plain sort of integers does not, and is several times quicker.
"""

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints, Mask

_BITS = 63


def stable_order(*keys: Ints) -> Ints:
    """The rows by the first key, then by the second, and so on. Equal rows keep their order."""
    count = len(keys[0])
    if not count:
        return np.empty(0, np.int64)
    # The keys and the row's own number are packed into one integer, where they fit.
    packed, row_bits = np.arange(count, dtype=np.int64), count.bit_length()
    used = row_bits
    for left in range(len(keys), 0, -1):
        key = keys[left - 1]
        low = int(key.min())
        bits = (int(key.max()) - low).bit_length()
        if used + bits > _BITS:
            if left == len(keys):
                return np.lexsort(keys[::-1])
            order = np.sort(packed) & (2**row_bits - 1)
            return order[stable_order(*(earlier[order] for earlier in keys[:left]))]
        packed |= (key.astype(np.int64) - low) << used
        used += bits
    packed.sort()
    return packed & (2**row_bits - 1)


def openings(*keys: np.ndarray) -> Mask:
    """Whether each row differs from the one before it in any key. The first does."""
    new = np.zeros(len(keys[0]), bool)
    new[:1] = True
    for key in keys:
        new[1:] |= key[1:] != key[:-1]
    return new


def first_rows(group: Ints) -> Ints:
    """The first row of each group. Groups are numbered from 0, and one that has no row gets the number of rows."""
    first = np.full(group.max(initial=-1) + 1, len(group))
    np.minimum.at(first, group, np.arange(len(group)))
    return first


def greatest_rows(group: Ints, values: Floats) -> Ints:
    """For each group that has a row, the row with the greatest value, and the first among equals."""
    most = np.full(group.max(initial=-1) + 1, -np.inf)
    np.maximum.at(most, group, values)
    greatest = np.flatnonzero(values == most[group])
    first = first_rows(group[greatest])
    return greatest[first[first < len(greatest)]]


def places_in(order: Ints) -> Ints:
    """Where each row stands in this order of all the rows."""
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    return places


def renumbered(labels: Ints) -> Ints:
    """The same groups, numbered from 0 without gaps, in order of first appearance."""
    first = first_rows(labels)[labels]
    return (np.cumsum(first == np.arange(len(labels))) - 1)[first]


def combined(*keys: Ints) -> Ints:
    """One number, from 0 and in order of first appearance, for each combination of these keys."""
    order = stable_order(*keys)
    return renumbered(_numbered(order, openings(*(key[order] for key in keys))))


def distinct_points(xy: Floats) -> tuple[Floats, Ints]:
    """Each position once, by x and then y, and the place among them of every row of `xy`."""
    order = np.argsort(xy[:, 0])
    # Only rows with one x are still out of order, which a stable sort mends quickly.
    points = np.ascontiguousarray(xy, float).view(complex).ravel()[order]
    mended = np.argsort(points, kind="stable")
    points = points[mended]
    new = openings(points)
    return points[new].view(float).reshape(-1, 2), _numbered(order[mended], new)


def _numbered(order: Ints, new: Mask) -> Ints:
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.cumsum(new) - 1
    return numbers
