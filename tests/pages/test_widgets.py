from streamlit.testing.v1 import AppTest


def test_a_list_that_goes_on_in_a_second_table_is_shown_whole():
    def page():
        import pandas as pd

        from pages.shell.widgets import exhibit
        from pipefail_core.exhibits import Grid

        for numbers in ([1, 2], [3, 4]):
            exhibit(Grid("", "", pd.DataFrame({"No.": numbers})), {})

    shown = AppTest.from_function(page, default_timeout=120).run()
    assert not shown.exception
    assert [table.value["No."].tolist() for table in shown.dataframe] == [[1, 2], [3, 4]]
