import io
from datetime import date
from unittest import mock

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

from pipefail_core import InputError, load
from pipefail_core.intake.files import text_files

PIPES = "Pipe ID,Street,Laid,Length\nA,Rue de l'Église,1960-05-01,100.5\nB,Mühlweg,1971-01-13,20\n"
BREAKS = "Pipe ID,Break date\nA,2011-03-04\nB,2015-12-25\n"


@pytest.mark.parametrize(
    "content",
    [
        PIPES.encode("utf-8-sig"),
        PIPES.encode("utf-16"),
        PIPES.encode("utf-16-le"),
        PIPES.encode("cp1252"),
        PIPES.replace("\n", "\r"),
        PIPES.replace("\n", "\r\n\r\n"),
        PIPES.replace(",", "\t"),
        PIPES.replace(",", "|"),
        PIPES.replace(",", ";").replace("100.5", "100,5"),
        "sep=;\n" + PIPES.replace(",", ";"),
        "Water mains, 2020 export\n\n" + PIPES,
        PIPES.replace("Pipe ID", '"Pipe\nID"'),
        PIPES + "Total,,,120.5\n",
    ],
)
def test_a_file_as_people_save_it_gives_the_same_network(read, content):
    assert read(content, BREAKS).network.digest == read(PIPES, BREAKS).network.digest


def test_one_workbook_can_hold_both_tables_in_any_order(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this export"])
    sheets = {
        "Log": [["Pipe ID", "Break date"], ["A", date(2011, 3, 4)], ["B", date(2015, 12, 25)]],
        "Mains": [
            ["Mains"],
            [],
            ["Pipe ID", "Street", "Laid", "Length"],
            ["A", "Rue de l'Église", date(1960, 5, 1), 100.5],
            ["B", "Mühlweg", date(1971, 1, 13), 20],
        ],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    (tmp_path / "both.xlsx").write_bytes(buffer.getvalue())
    assert load(tmp_path / "both.xlsx").network.digest == read(PIPES, BREAKS).network.digest


CELLS = some.sampled_from(
    ["", " ", "a", " é\xa0", "7", '"b"', '"c,""d"""', '"e\nf"', '6"', ' "g,h"', '"i"j', '"k', "\x1fl"]
)
LINES = some.one_of(*[some.lists(CELLS, min_size=3, max_size=3)] * 4, some.lists(CELLS, max_size=4))


@settings(derandomize=True, max_examples=300, deadline=None)
@given(some.lists(LINES, max_size=5), some.sampled_from(["\n", "\r\n", "\r"]), some.booleans())
def test_the_quick_reader_and_the_careful_one_agree(lines, end, closed):
    def outcome():
        try:
            table = text_files.read_text(
                "a.csv", end.join(["id,kind,size", *map(",".join, lines), *([""] if closed else [])]), ()
            )
        except InputError as error:
            return error.message
        return table.cells.to_dict(), table.overlong, table.notes

    quick = outcome()
    with mock.patch.object(text_files, "_tidy_columns", return_value=None):
        assert quick == outcome()


def test_a_columns_codes_leave_out_the_header_blank_rows_and_padding():
    table = text_files.read_text("a.csv", "Mains,\n,\nid,kind\n1, b\n,\n2,a\n3,b \n", ())
    for header, codes, texts in (("kind", [0, 1, 0], ["b", "a"]), ("id", [0, 1, 2], ["1", "2", "3"])):
        assert [part.tolist() for part in table.coded(header)] == [codes, texts]
