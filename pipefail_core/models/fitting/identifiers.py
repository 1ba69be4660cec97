"""Tell a column that only names or places a pipe from one that measures something.

Ids follow the order in which records were made or edited, and a repair makes or edits a record.
"""

import re

import numpy as np

from pipefail_core.network import Network, attributes

_NAMES = re.compile(
    r"(^| )(id|[fgou]id|[gu]uid|no|nr|num|number|key|ref|idx|seq"
    r"|node|junction|junc|vertex|noeud|nœud|nodo|knoten)( \d+)?$"
    r"|^id |(object|global|node|row|asset|pipe)id|^(row|rownum|index|record|unnamed.*|level 0)$"
    r"|^(f|t|from|to|up|dn|down|us|ds|start|end) ?(node|junc)|node (from|to|up|down|start|end|[ab])$"
    r"|^[xy]( |$)|(^| )[xy]( \d)?$|coord|easting|northing|(^| )(lat|lon|lng|latitude|longitude)( |$)|^long$"
)
_FEWEST_VALUES = 50
# In a street grid, two pipes in three begin at a node of their own.
_NEARLY_ALL_DIFFERENT = 0.4
_IN_STEP = 0.999
_MAP_METRES, _NARROW_IN_METRES, _NARROW_IN_DEGREES = 50_000, 0.1, 0.01


def named_like_an_id(name: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
    return name.endswith("ID") or bool(_NAMES.search(" ".join(re.findall(r"[^\W_]+", spaced.lower()))))


def holds_ids(network: Network, name: str) -> bool:
    """Whether the values are serial numbers or coordinates, whatever the column is called."""
    if not attributes.is_numeric(network, name):
        return False
    values = network.pipes[name].to_numpy(float, na_value=np.nan)
    # Exports write 0 or -1 for a missing node or position.
    known = np.isfinite(values) & (values != 0) & (values != -1)
    different = len(np.unique(values[known]))
    if different < _FEWEST_VALUES:
        return False
    if not (values[known] % 1).any() and different >= _NEARLY_ALL_DIFFERENT * known.sum():
        return True
    low, middle, high = np.quantile(values[known], [0.1, 0.5, 0.9])
    narrow = _NARROW_IN_METRES if abs(middle) >= _MAP_METRES else _NARROW_IN_DEGREES
    if 0 < high - low < narrow * abs(middle):
        return True
    for place in (np.arange(len(values), dtype=float), *network.locations.pipes.T):
        both = known & np.isfinite(place)
        varied = both.sum() >= _FEWEST_VALUES and np.ptp(place[both]) and np.ptp(values[both])
        if varied and abs(np.corrcoef(values[both], place[both])[0, 1]) >= _IN_STEP:
            return True
    return False
