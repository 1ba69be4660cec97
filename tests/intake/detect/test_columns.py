import numpy as np
import pandas as pd
import pytest

from pipefail_core import InputError

ROLES = ["pipe_id", "installed", "length", "diameter", "material", "break_pipe_id", "break_date"]


def tables(seed=0, size=300):
    rng = np.random.default_rng(seed)
    pipes = pd.DataFrame(
        {
            "pipe_id": rng.permutation(size) + 1,
            "installed": rng.integers(1930, 2000, size),
            "length": rng.lognormal(4, 0.8, size).round(2),
            "diameter": rng.choice([100, 150, 200], size),
            "material": rng.choice(["CI", "PVC", "DI"], size),
        }
    )
    days = np.datetime64("2005-01-01") + rng.choice(5000, 120, replace=False).astype("timedelta64[D]")
    return pipes, pd.DataFrame({"break_pipe_id": rng.choice(pipes["pipe_id"], 120), "break_date": days})


def as_csv(table, names):
    return table.rename(columns=names).to_csv(index=False)


@pytest.mark.parametrize(
    "headers",
    [
        "FACILITYID|INSTALLY_1|Shape__Length|DIAMETER|MATERIAL|Related Asset ID|Incident date",
        "Identifiant|Année de pose|Longueur (m)|Diamètre|Matériau|Tronçon|Date de la casse",
        "Código|Año de instalación|Longitud|Diámetro|Material|ID tubería|Fecha de rotura",
        "Trecho|Ano de instalação|Comprimento|DN|Material|Trecho|Data da ocorrência",
        "Leitungsnr|Baujahr|Länge [m]|Nennweite|Werkstoff|Leitung|Schadensdatum",
        "id|yearLaid|pipeLen|size|mat|pipe|date",
        "aa|bb|cc|dd|ee|ff|gg",
    ],
)
def test_roles_are_found_whatever_the_headers(read, headers):
    names = dict(zip(ROLES, headers.split("|"), strict=True))
    assert read(*(as_csv(table, names) for table in tables())).columns == names


def test_row_numbers_sizes_and_lookalikes_do_not_mislead(read):
    pipes, breaks = tables()
    pipes.insert(0, "OBJECTID", range(1, 301))
    pipes.insert(1, "LINED_DATE", "2001-01-01")
    pipes.insert(2, "LINING_MATERIAL", "PVC")
    breaks.insert(0, "OBJECTID", range(1, 121))
    breaks.insert(1, "ID", range(1, 121))
    breaks.insert(2, "STATUS_DATE", "2020-01-01")
    breaks.insert(3, "SIZE", 150)
    breaks.loc[:15, "break_pipe_id"] += 9000
    names = {"pipe_id": "MAINID", "break_pipe_id": "REF"}
    columns = read(as_csv(pipes, names), as_csv(breaks, names)).columns
    assert columns == {role: names.get(role, role) for role in ROLES}


def test_two_equally_good_links_are_a_question_and_the_answer_is_taken(read):
    pipes, breaks = tables()
    pipes["asset_id"] = pipes["pipe_id"].to_numpy()[::-1]
    files = pipes.to_csv(index=False), breaks.to_csv(index=False)
    with pytest.raises(InputError, match=r"could be linked .* or by"):
        read(*files)
    assert read(*files, columns={"pipe_id": "asset_id"}).columns["pipe_id"] == "asset_id"


def test_a_role_can_be_switched_off(read):
    intake = read(*(table.to_csv(index=False) for table in tables()), columns={"diameter": "none"})
    assert intake.network.pipes["diameter_mm"].isna().all()


def test_ids_are_text(read):
    pipes = "id,laid,length\n007,1960,10\n7,1961,20\nNA,1962,30\n1234,1963,40\n0042,1964,50\n"
    breaks = "pipe,date\n007,2011-01-01\nNA,2011-02-01\n1234.0,2011-03-01\n 1234,2011-04-01\n42,2011-05-01\n"
    network = read(pipes, breaks).network
    counts = dict(zip(network.pipes["pipe_id"], network.histories.count, strict=True))
    assert counts == {"007": 1, "7": 0, "NA": 1, "1234": 2, "0042": 1}
