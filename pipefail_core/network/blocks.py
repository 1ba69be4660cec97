"""Blocks: the stretches of main that can be dug as one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from pipefail_core.basics.arrays import Ints
from pipefail_core.network import geometry
from pipefail_core.network.network import Network

_TOUCH_M = 2.0


@dataclass(frozen=True, eq=False)
class Blocks:
    """`codes` numbers the block of each pipe in service, from 0. A block's name is the id of its longest pipe.

    `basis` says what they were found from, and is empty where each pipe stands alone.
    """

    codes: Ints
    names: np.ndarray
    basis: str

    def describe(self, pipes: pd.DataFrame) -> pd.DataFrame:
        """A row for each block, by its code, from a forecast's `pipes`. The material and age are its longest pipe's."""
        longest_first = pipes.assign(code=self.codes).sort_values("length_m", ascending=False, kind="stable")
        grouped = longest_first.groupby("code")
        table = pd.DataFrame({"block": self.names, "street": grouped["street"].first() if "street" in pipes else None})
        table["pipes"] = grouped.size()
        sums, first = (
            grouped[["length_m", "past_breaks"]].sum(),
            grouped[["material", "diameter_mm", "installed"]].first(),
        )
        return table.join(sums).join(first)


def blocks_of(network: Network) -> Blocks:
    ids = network.pipes["pipe_id"].to_numpy()[network.in_service]
    return Blocks(np.arange(len(ids)), ids, "")


def touching_pipes(network: Network) -> sparse.csr_array | None:
    """Which of the pipes in service touch; None where nothing shows that."""

    def find() -> sparse.csr_array | None:
        shapes = network.shapes[network.in_service]
        return geometry.touching(shapes, network.crs, _TOUCH_M) if pd.notna(shapes).any() else None

    return network.derived("touching", find)
