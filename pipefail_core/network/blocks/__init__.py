"""Blocks: the stretches of main that can be dug as one."""

from pipefail_core.network.blocks.finding import Blocks, blocks_of, pile_notes, touching_pipes
from pipefail_core.network.blocks.pieces import SHORTEST_BLOCK_M

__all__ = ["SHORTEST_BLOCK_M", "Blocks", "blocks_of", "pile_notes", "touching_pipes"]
