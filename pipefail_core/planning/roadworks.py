"""Other works in the street: which pipes lie under them, and in which years."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.spelling import fold
from pipefail_core.basics.wording import count, listing
from pipefail_core.network import Network, geometry
from pipefail_core.planning.scenario import Roadwork

_BESIDE_M, _AROUND_A_POINT_M = 12.0, 30.0
_SHORT_FORMS = {
    "street": "st",
    "road": "rd",
    "avenue": "ave",
    "av": "ave",
    "drive": "dr",
    "boulevard": "blvd",
    "crescent": "cres",
    "court": "crt",
    "ct": "crt",
    "place": "pl",
    "lane": "ln",
    "terrace": "terr",
    "strasse": "str",
    "north": "n",
    "south": "s",
    "east": "e",
    "west": "w",
}


class UnderWorks(NamedTuple):
    """`pipes` has a `row`, among the pipes in service, and a calendar `year` for each pipe under any works."""

    pipes: pd.DataFrame
    notes: tuple[str, ...]


def pipes_under(works: Sequence[Roadwork], network: Network) -> UnderWorks:
    """Works with a geometry go by that, where the inventory has one too. The others take their whole street."""
    table = pd.DataFrame(list(works), columns=["year", "street", "geometry"]).astype({"geometry": object})
    placed = (table["geometry"] != "") & bool(network.crs and "geometry" in network.pipes)
    found = pd.concat([_by_street(table[~placed], network), _by_position(table[placed], network)]).astype(int)
    notes: tuple[str, ...] = ()
    if len(lost := table.drop(found["work"])):
        named = f", among them {listing(lost['street'][lost['street'] != ''].unique(), most=5)}"
        notes = (
            f"No main was found under {len(lost):,} of the {count(len(table), 'other work')}"
            f"{named if (lost['street'] != '').any() else ''}. Check them against the inventory.",
        )
    pipes = pd.DataFrame({"row": found["row"].to_numpy(), "year": table["year"].to_numpy(int)[found["work"]]})
    return UnderWorks(pipes.drop_duplicates(), notes)


def street_key(name: str) -> str:
    """The same for 'King Street East' and 'KING ST. E'."""
    return " ".join(_SHORT_FORMS.get(word, word) for word in re.findall(r"\w+", fold(name)))


def _by_street(works: pd.DataFrame, network: Network) -> pd.DataFrame:
    if works.empty or "street" not in network.pipes:
        return pd.DataFrame(columns=["work", "row"])
    streets = network.pipes.loc[network.in_service, "street"].reset_index(drop=True).dropna()
    keys = streets.map({name: street_key(name) for name in streets.unique()})
    named = works.loc[works["street"] != "", "street"].map(street_key)
    mains = pd.DataFrame({"row": keys.index, "key": keys.to_numpy(object)})
    return pd.DataFrame({"work": named.index, "key": named.to_numpy(object)}).merge(mains)[["work", "row"]]


def _by_position(works: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Most of a pipe must lie beside a line or within an area, so that one which only crosses it is left out."""
    mains = network.shapes[network.in_service]
    if works.empty or network.crs is None or not pd.notna(mains).any():
        return pd.DataFrame(columns=["work", "row"])
    local = geometry.local_system(mains[pd.notna(mains)], network.crs)
    mains = geometry.convert(mains, network.crs, local)
    shapes = geometry.convert(geometry.parse(works["geometry"]), geometry.LON_LAT, local)
    points = shapely.get_dimensions(shapes) == 0
    areas = shapely.buffer(shapely.make_valid(shapes), np.where(points, _AROUND_A_POINT_M, _BESIDE_M))
    work, row = shapely.STRtree(mains).query(areas, "intersects")
    inside = shapely.length(shapely.intersection(mains[row], areas[work])) >= shapely.length(mains[row]) / 2
    return pd.DataFrame({"work": works.index[work], "row": row})[inside | points[work]]
