"""How large a file may be. The limits lie well above the largest utility's, and are checked before reading."""

from pipefail_core.basics.errors import InputError

FILE_BYTES = 2_000 * 2**20
UNPACKED_BYTES = 6_000 * 2**20
ARCHIVE_MEMBERS = 2_000
ROWS = 10_000_000
COLUMNS = 1_000
CELLS = 300_000_000
SPARSE_CELLS = 3_000_000
"""The most cells that a workbook may span if nearly all of them are empty or repeated."""


def check_size(name: str, size: int, unpacked: bool = False) -> None:
    if size > (limit := UNPACKED_BYTES if unpacked else FILE_BYTES):
        raise InputError(
            f"{name} is {size / 2**20:,.0f} MB{' unpacked' * unpacked}, and the limit is {limit / 2**20:,.0f} MB. "
            "Export only the columns that you need, or one district at a time."
        )


def out_of_memory(name: str) -> InputError:
    return InputError(
        f"There is not enough memory to read {name}. Close other programs, or export only the columns that you need, "
        "or one district at a time."
    )


def check_shape(name: str, rows: int, columns: int) -> None:
    for size, limit, what in ((rows, ROWS, "rows"), (columns, COLUMNS, "columns"), (rows * columns, CELLS, "cells")):
        if size > limit:
            raise InputError(
                f"{name} spans {size:,} {what}, and the limit is {limit:,}. Export only the table itself, with the "
                "columns that you need."
            )
