"""A plan as a file: by pipe, by project, or with the value of every block."""

import pandas as pd

from pipefail_core.export.layers import pipes_file
from pipefail_core.network.blocks import blocks_of
from pipefail_core.planning.plans import Plan
from pipefail_core.study.results import Results

LEVELS = {"pipe": "Programme", "project": "Projects", "block": "Blocks"}
"""What a row can be, and the name of its sheet or layer."""


def plan_file(suffix: str, level: str, plan: Plan, results: Results) -> bytes:
    network, programme = results.network, plan.programme
    if level == "pipe":
        return pipes_file(suffix, LEVELS[level], programme, network)
    if level == "project":
        return pipes_file(suffix, LEVELS[level], plan.projects, network, programme.set_index("pipe_id")["project"])
    blocks = blocks_of(network)
    members = pd.Series(blocks.names[blocks.codes], plan.renewal.pipes["pipe_id"], name="block")
    return pipes_file(suffix, LEVELS[level], results.blocks(plan), network, members)
