"""A network that is written in any dialect reads back the same; a damaged file gives only our own error."""

import csv
import io
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipefail_core import Choices, InputError
from pipefail_core.export.tables import workbook_bytes
from pipefail_core.intake.files.reading import read_files
from pipefail_core.intake.loading import clean
from pipefail_core.intake.sources import Sources
from tests.intake.gis import LOG, write_layer, zip_of

HEADERS = [
    ["Pipe ID", "Installed", "Length ({})", "Diameter", "Material", "Related Asset ID", "Incident date"],
    ["FACILITYID", "INSTALL_DT", "LENGTH_{}", "PIPE_SIZE", "MATERIAL", "ASSETID", "BREAK_DATE"],
    ["Identifiant", "Date de pose", "Longueur [{}]", "Diamètre", "Matériau", "Tronçon", "Date de la casse"],
    ["Código", "Fecha de instalación", "Longitud ({})", "Diámetro", "Material", "ID tubería", "Fecha de rotura"],
    ["Trecho", "Data de instalação", "Comprimento ({})", "Diâmetro", "Material", "Trecho", "Data da ocorrência"],
    ["Leitungsnr", "Verlegedatum", "Länge\n({})", "Nennweite", "Werkstoff", "Leitung", "Schadensdatum"],
]
DATES = [
    *(
        lambda day, form=form: day.strftime(form)
        for form in (
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%m/%d/%Y 3:15:00 PM",
            "%d.%m.%Y",
            "%Y%m%d",
            "%Y/%m/%d 23:15:00+00",
            "%a, %d %b %Y 15:15:00 GMT",
            "%d-%b-%Y",
        )
    ),
    lambda day: str((day - pd.Timestamp("1899-12-30")).days),
    lambda day: str(day.value // 10**6),
]
MARKS = [("", "."), (",", "."), ("", ","), (".", ","), (" ", ",")]
DIAMETERS = [
    lambda mm: f"{mm:.0f}",
    lambda mm: f"DN{mm:.0f}",
    lambda mm: f"{mm:.0f} mm",
    lambda mm: f'{mm / 25.4:.0f}"',
]
ORDINARY = Choices(start=date(2005, 1, 1), end=date(2019, 12, 31))


def network_from(pipes, breaks):
    inventory, log = read_files([pipes, breaks])
    return clean(Sources(inventory, (log,)), ORDINARY).network


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_any_dialect_reads_back_the_same_network(data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    rng = np.random.default_rng(pick(*range(50)))
    prefix = pick("", "WM-", "00")
    ids = np.array([f"{prefix}{n}" for n in rng.permutation(900)[:40] + 100])
    laid = pd.Timestamp("1930-01-01") + pd.to_timedelta(rng.integers(27_000, size=40), "D")
    metres, inches = rng.uniform(1, 2500, 40).round(1), rng.choice([4, 6, 8, 12], 40)
    broken, days = (
        rng.integers(40, size=30),
        pd.Timestamp("2005-01-01") + pd.to_timedelta(rng.choice(5000, 30, replace=False), "D"),
    )

    headers, (group, point), (unit, size) = pick(*HEADERS), pick(*MARKS), pick(("m", 1), ("ft", 0.3048))
    case, bore, laid_as, broke_as = pick(str, str.upper, str.lower), pick(*DIAMETERS), pick(*DATES), pick(*DATES)
    lengths = [f"{value / size:,.2f}".translate({44: group, 46: point}) for value in metres]
    pipes = [
        *zip(ids, map(laid_as, laid), lengths, map(bore, inches * 25.4), rng.choice(["CI", "PVC"], 40), strict=True)
    ]
    breaks = [*zip(ids[broken], map(broke_as, days), strict=True)]

    def file(name, header, rows):
        title = pick([], [["Export of the water network"], []])
        total = pick([], [[], ["Total", *[""] * (len(header) - 1)]])
        text = io.StringIO()
        writer = csv.writer(
            text,
            delimiter=pick(*",;\t|"),
            lineterminator=pick("\n", "\r\n"),
            quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        )
        writer.writerows([*title, [case(heading.format(unit)) for heading in header], *rows, *total])
        return name, text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))

    network = network_from(file("p.csv", headers[:5], pipes), file("b.csv", headers[5:], breaks))
    found = network.pipes.set_index("pipe_id").loc[ids]
    assert len(network.pipes) == 40 and (found["installed"] == laid).all()
    np.testing.assert_allclose(found["length_m"], metres, atol=0.01)
    np.testing.assert_allclose(found["diameter_mm"], inches * 25.4, atol=0.5)
    assert set(zip(network.breaks["pipe_id"], network.breaks["date"], strict=True)) == set(
        zip(ids[broken], days, strict=True)
    )


@pytest.mark.parametrize(
    ("kind", "tries"), [("csv", 150), ("geojson", 100), ("parquet", 100), ("xlsx", 20), ("zip", 20), ("gpkg", 6)]
)
def test_a_cut_or_garbled_file_gives_only_our_own_error(tmp_path, kind, tries):
    table = pd.DataFrame(
        {"Pipe ID": ["a", "b", "c"], "Laid": pd.to_datetime(["1960", "1970", "1980"]), "Length": [1.5, 20, 300]}
    )
    if kind in ("geojson", "gpkg"):
        whole = write_layer(tmp_path / f"a.{kind}", crs="EPSG:4326").read_bytes()
    elif kind == "zip":
        whole = zip_of(write_layer(tmp_path / "a.shp").parent)
    else:
        whole = {
            "csv": table.to_csv(index=False).encode(),
            "parquet": table.to_parquet(),
            "xlsx": workbook_bytes({"One": table}),
        }[kind]
    log, rng = ("b.csv", LOG.encode()), np.random.default_rng(0)
    assert len(network_from((f"a.{kind}", whole), log).pipes) == 3
    for attempt in range(tries):
        damaged = np.frombuffer(whole, np.uint8).copy()
        places = rng.integers(len(whole), size=1 + len(whole) // 2000)
        damaged[places] = (
            rng.integers(256, size=len(places)) if attempt % 2 else rng.integers(32, 127, size=len(places))
        )
        with suppress(InputError):
            network_from((f"a.{kind}", whole[: places[0]] if attempt % 3 == 0 else damaged.tobytes()), log)
