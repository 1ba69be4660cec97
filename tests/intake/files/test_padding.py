"""Null characters pad the texts of some database exports, but also fill the lost part of a damaged file."""

import pytest

from pipefail_core import InputError
from pipefail_core.intake.files.text_files import read_text


def test_padding_is_no_part_of_a_cell():
    table = read_text("pipes.csv", 'id,material\nA\0\0,CI\0\nB,"PVC\0\0"\n', ())
    assert table.cells.to_numpy().tolist() == [["A", "CI"], ["B", "PVC"]]
    assert "3 cells" in table.notes[0]


@pytest.mark.parametrize("lost", ["\0" * 512 + ",CI\n", "\0" * 40], ids=["middle", "end"])
def test_a_part_that_was_never_written_is_refused(lost):
    with pytest.raises(InputError, match="binary data"):
        read_text("pipes.csv", f"id,material\nA,CI\nB{lost}", ())
