"""Join the further tables to the inventory, and find the columns of the inventory and of each log."""

from collections.abc import Sequence
from typing import NamedTuple

from pipefail_core.intake.assumptions import Remark
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.detect.columns import PIPE_ROLES, Columns, detect_columns, require_columns, table_roles
from pipefail_core.intake.detect.joins import join
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.shapes.shaped import ShapedLog


class Layout(NamedTuple):
    """The inventory with the further tables joined to it, their keys, and the columns taken for each log."""

    pipes: Table
    join_keys: dict[str, str]
    columns: list[Columns]


def find_layout(
    pipes: Table, logs: list[ShapedLog], joins: Sequence[Table], choices: Choices, notes: list[Remark]
) -> Layout:
    """The inventory's own columns come before those joined to it, and the first log settles the pipe id for all."""
    chosen, keys = dict(choices.columns), {}
    if joins:
        open_roles = {role: noun for role, noun in PIPE_ROLES.items() if role not in chosen or pipes.find(chosen[role])}
        chosen = table_roles(pipes, open_roles, chosen, notes, ask=True) | chosen
    for table in joins:
        joined = join(pipes, table, choices.join_keys)
        pipes = joined.pipes
        keys[joined.key] = joined.pipe_key
    columns = []
    for log in logs:
        table = log.table
        # A header that the user chose applies to each log that has it.
        for_this_log = {
            role: name
            for role, name in chosen.items()
            if role in PIPE_ROLES or table.find(name) or not any(other.table.find(name) for other in logs)
        }
        if log.date_header:
            for_this_log["break_date"] = log.date_header
        columns.append(detect_columns(pipes, table, for_this_log, by_position=bool(choices.snap)))
        require_columns(pipes, table, columns[-1], by_position=bool(choices.snap))
        chosen |= {role: name for role, name in columns[0].headers.items() if role in PIPE_ROLES}
    return Layout(pipes, keys, columns)
