"""Find the blocks of a network, from the best that its inventory says of each pipe."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from pipefail_core.basics.arrays import Ints, Mask
from pipefail_core.basics.graphs import parts
from pipefail_core.basics.sorting import combined, stable_order
from pipefail_core.basics.wording import count
from pipefail_core.network import geometry
from pipefail_core.network.blocks import columns, lines, pieces, runs
from pipefail_core.network.blocks.pieces import Traits
from pipefail_core.network.network import Network
from pipefail_core.network.piles import piled

_STREET_PIECE_M = 200


@dataclass(frozen=True, eq=False)
class Blocks:
    """`codes` numbers the block of each pipe in service, from 0. A block's name is the id of its longest pipe.

    `basis` says what most were found from: 'road segments', 'junctions' or 'streets'. It is empty where each pipe
    stands alone.
    """

    codes: Ints
    names: np.ndarray
    basis: str

    @classmethod
    def single(cls, pipe_ids: np.ndarray) -> "Blocks":
        return cls(np.arange(len(pipe_ids)), pipe_ids, "")

    def describe(self, pipes: pd.DataFrame) -> pd.DataFrame:
        """A row for each block, by its code, from a forecast's `pipes`. The material and age are its longest pipe's."""
        length = pipes["length_m"].to_numpy()
        longest = pipes.iloc[pieces.longest_of(self.codes, length)].reset_index(drop=True)
        street = None
        if "street" in pipes:
            street = pipes["street"].to_numpy()[
                pieces.longest_of(self.codes, length * pipes["street"].notna().to_numpy())
            ]
        table = pd.DataFrame({"block": self.names, "street": street, "pipes": np.bincount(self.codes)})
        table["length_m"] = np.bincount(self.codes, length)
        table["past_breaks"] = np.bincount(self.codes, pipes["past_breaks"]).astype(int)
        return table.join(longest[["material", "diameter_mm", "installed"]])


def blocks_of(network: Network) -> Blocks:
    return network.derived("blocks", lambda: _find(network))


def pile_notes(network: Network) -> tuple[str, ...]:
    if not (pipes := _piled(network).sum()):
        return ()
    return (f"{count(pipes, 'pipe')} are drawn on top of each other, so their lines are not used to join them.",)


def _piled(network: Network, tree: shapely.STRtree | None = None) -> Mask:
    return network.derived("piled", lambda: piled(network.shapes[network.in_service], network.crs, tree))


def _telling_shapes(network: Network, tree: shapely.STRtree | None = None) -> np.ndarray:
    """The lines of the pipes in service, as far as they show where each lies."""
    shapes = network.shapes[network.in_service]
    shapes[_piled(network, tree)] = None
    return shapes


def touching_pipes(network: Network) -> sparse.csr_array | None:
    """Which of the pipes in service touch; None where nothing shows that."""

    def find() -> sparse.csr_array | None:
        shapes = _telling_shapes(network)
        return geometry.touching(shapes, network.crs, lines.TOUCH_M) if pd.notna(shapes).any() else None

    return network.derived("touching", find)


def _find(network: Network) -> Blocks:
    """Each pipe is placed by its road segment, or else by its nodes, or else by its street."""
    serving = network.in_service
    ids = network.pipes["pipe_id"].to_numpy()[serving]
    if len(ids) < 2 or not network.has_lengths:
        return Blocks.single(ids)
    needed = ["length_m", "material", "installed", "street", *columns.telling(network.other_columns)]
    pipes = pd.DataFrame({name: network.pipes[name][serving] for name in needed if name in network.pipes}, copy=False)
    traits = Traits(
        pipes["length_m"].to_numpy(),
        columns.street_codes(pipes),
        pd.factorize(pipes["material"])[0],
        pipes["installed"].dt.year.to_numpy(),
    )
    tree = shapely.STRtree(network.shapes[serving])
    shapes = _telling_shapes(network, tree)
    segment, nodes = (
        columns.segment_codes(pipes, network.other_columns),
        columns.node_codes(pipes, network.other_columns),
    )
    if nodes is None:
        nodes = lines.end_nodes(shapes, network.crs)
    source = np.select([segment >= 0, (nodes >= 0).all(axis=1), traits.street >= 0], [0, 1, 2], -1)
    if (source < 0).all():
        return Blocks.single(ids)
    by_segment, by_nodes, by_street = (np.flatnonzero(source == number) for number in range(3))

    piece = np.arange(len(ids))
    if len(by_segment):
        piece[by_segment] = _of_segments(segment[by_segment], traits.take(by_segment))
    if len(by_nodes):
        piece[by_nodes] = runs.runs_of(nodes[by_nodes], traits.take(by_nodes))
    if len(by_street):
        piece[by_street] = _of_streets(traits.take(by_street))
    codes = combined(source, piece)

    def short() -> Ints:
        return np.flatnonzero(pieces.is_short(codes, traits.length_m))

    codes = pieces.attach_short(codes, runs.sharing_a_node(short(), nodes), traits)
    codes = pieces.attach_short(codes, lines.touched_by(short(), shapes, tree, network.crs), traits)
    codes = combined(codes)
    basis = ("road segments", "junctions", "streets")[np.bincount(source[source >= 0]).argmax()]
    return Blocks(codes, ids[pieces.longest_of(codes, traits.length_m)], basis)


def _of_segments(segment: Ints, traits: Traits) -> Ints:
    """A pipe with no street counts as on that of its segment's longest pipe that has one."""
    segment = combined(segment)
    main = pieces.longest_of(segment, traits.length_m * (traits.street >= 0))[segment]
    traits = traits._replace(street=np.where(traits.street >= 0, traits.street, traits.street[main]))
    place = combined(segment, traits.street)
    neighbours = np.array([np.arange(len(place)), pieces.longest_of(place, traits.length_m)[place]])
    return pieces.attach_short(_divided(place, traits, pieces.LONGEST_BLOCK_M), neighbours, traits)


def _of_streets(traits: Traits) -> Ints:
    return pieces.attach_short(_divided(traits.street, traits, _STREET_PIECE_M), pieces.in_a_row(traits.street), traits)


def _divided(place: Ints, traits: Traits, longest_m: float) -> Ints:
    """Nothing says where in its place a pipe lies, so pipes laid together and numbered in a row stay together."""
    kind = parts(len(place), *pieces.alike(place, traits))
    return pieces.cut(kind, stable_order(traits.laid_year), traits.length_m, longest_m)
