import io

import openpyxl
import pandas as pd
import pytest

from pipefail_core import InputError
from pipefail_core.basics.writing import write_file
from pipefail_core.export.tables import csv_bytes, workbook_bytes

TABLE = pd.DataFrame(
    {
        "=name": ["=1+1", "@SUM(A1)", "-x", "{=1}", "-12"],
        "amount": [-1.5, 2, None, 4, 5],
        "day": pd.to_datetime(["1889-06-01", "2017-01-02", None, "2017-01-02", "2017-01-02"]),
    }
)


def test_csv_keeps_text_as_text_and_numbers_as_numbers():
    assert csv_bytes(TABLE).decode().splitlines() == [
        "'=name,amount,day",
        "'=1+1,-1.5,1889-06-01",
        "'@SUM(A1),2,2017-01-02",
        "'-x,,",
        "{=1},4,2017-01-02",
        "-12,5,2017-01-02",
    ]


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers():
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"One": TABLE})))["One"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(text, "s") for text in ["=name", *TABLE["=name"]]]
    assert (sheet["B2"].value, sheet["C2"].value, sheet["C3"].value.year) == (-1.5, "1889-06-01", 2017)


def test_a_file_that_cannot_be_written_says_so(tmp_path):
    (tmp_path / "taken.csv").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write_file(tmp_path / "taken.csv", b"")
    assert [path.name for path in tmp_path.iterdir()] == ["taken.csv"]
