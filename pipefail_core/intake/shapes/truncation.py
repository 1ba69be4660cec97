"""Notice a table that ends where downloads and old spreadsheets stop."""

from pipefail_core.intake.files.table import Table

_LIMITS = (1_000, 2_000, 2_500, 3_000, 4_000, 5_000, 10_000, 20_000, 25_000, 32_000, 50_000, 100_000)
_FULL_SHEETS = (16_383, 65_535, 1_048_575)


def truncation_note(table: Table) -> list[str]:
    if len(table.cells) not in (*_LIMITS, *_FULL_SHEETS):
        return []
    return [
        f"{table.name} has exactly {len(table.cells):,} rows, which is where many downloads and exports stop, so it "
        "may be truncated. Compare that with the number of records at its source."
    ]
