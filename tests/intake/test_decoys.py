"""A sound simulated export, however it is cluttered, gives the true network or a question, and never another."""

import os

import numpy as np
import pandas as pd
import pytest

from pipefail_core import InputError

SEEDS = range(int(os.environ.get("PIPEFAIL_DECOY_SEEDS", "24")))
STREETS = [f"{name} St" for name in ("Elm", "Oak", "Ash", "Mill", "King", "Queen", "Park", "Lake", "Hill", "Bridge")]
NAMES = {
    "id": ["Pipe ID", "id", "FACILITYID", "Leitungsnr", "Código", "nummer", "aa"],
    "laid": ["Install date", "YEAR_LAID", "Baujahr", "Date de pose", "bb"],
    "length": ["Length (m)", "PIPE_LENGT", "Longueur", "cc"],
    "diameter": ["Diameter (mm)", "DN", "SIZE"],
    "material": ["Material", "Werkstoff", "dd"],
    "pipe": ["Pipe ID", "fk_pipe", "ASSETID", "Tronçon", "REF", "ee"],
    "date": ["Break date", "Date Reported", "Schadensdatum", "date", "ff"],
    "street": ["Street", "Rue", "Calle"],
}


def days(rng, first_year, years, size):
    return (np.datetime64(f"{first_year}-01-01") + rng.integers(0, 365 * years, size).astype("timedelta64[D]")).astype(
        str
    )


def sound_export(rng):
    """Long and old pipes break more. The ids are a dense run, a gappy one or codes, at times in order of laying."""
    size = int(rng.choice([60, 200, 600]))
    laid = days(rng, 1925, 80, size)
    numbers = np.cumsum(rng.integers(1, rng.choice([2, 2, 3, 30]), size)) + rng.choice([0, 0, 1000])
    pipes = pd.DataFrame(
        {
            "id": [f"{prefix}{number}" for prefix in [rng.choice(["", "", "", "WM-"])] for number in numbers],
            "laid": np.sort(laid) if rng.random() < 0.3 else laid,
            "length": (rng.lognormal(4.5, 0.7, size) + 1).round(2),
            "diameter": rng.choice([100, 150, 200, 300], size),
            "material": rng.choice(["CI", "DI", "PVC"], size),
            "street": rng.choice(STREETS, size),
        }
    )
    risk = pipes["length"] * (2020 - pipes["laid"].str[:4].astype(int)) * rng.gamma(2, 1, size)
    broke = pipes.iloc[rng.choice(size, int(size * rng.uniform(0.3, 0.7)), p=risk / risk.sum())]
    breaks = broke[["id", "material", "street"]].rename(columns={"id": "pipe"})
    breaks.insert(1, "date", np.sort(days(rng, 2010, 10, len(breaks))))
    return pipes, breaks.drop_duplicates(["pipe", "date"]).reset_index(drop=True)


def decoys(rng, size, in_log):
    def named(*headers):
        return str(rng.choice(headers))

    counter, audit = np.arange(size) + 1, named("created_date", "LAST_EDITED", "GIS_DATE", "Updated")
    columns = {
        named("OBJECTID", "FID", "Row"): counter,
        audit: days(rng, 2020, 3, size) if rng.random() < 0.5 else "2021-03-04",
        named("LENGTH", "Depth", "Cost", "Shape_Leng"): 0,
    }
    if in_log:
        columns[named("id", "No", "Incident Number", "gid", "Key")] = np.cumsum(
            rng.integers(1, rng.choice([2, 4]), size)
        )
        columns[named("House No", "Nr", "Civic", "Hausnummer", "gg")] = rng.geometric(1 / 40, size)
    return {header: values for header, values in columns.items() if rng.random() < 0.6}


def cluttered(rng, table, in_log):
    """Any column may be dropped or renamed, even one without which there is no network."""
    needed = ("id", "laid", "length", "pipe", "date")
    kept = [name for name in table if rng.random() > (0.2 if name == "pipe" else 0.03 if name in needed else 0.35)]
    extra = decoys(rng, len(table), in_log)
    table = table[kept].rename(columns={name: rng.choice(NAMES[name]) for name in kept})
    table = table.assign(**{header: values for header, values in extra.items() if header not in table})
    if len(table.columns) and rng.random() < 0.6:
        table = table.sort_values(rng.choice(table.columns), ascending=bool(rng.integers(2)), kind="stable")
    return table[rng.permutation(table.columns.to_numpy())], kept


def outcome(seed, read):
    """Whether a network was read. Pipes are known by their laying dates, as a row number may stand for the id."""
    rng = np.random.default_rng(seed)
    pipes, breaks = sound_export(rng)
    (inventory, kept), (log, logged) = cluttered(rng, pipes, False), cluttered(rng, breaks, True)
    try:
        intake = read(inventory.to_csv(index=False), log.to_csv(index=False))
    except InputError:
        return False
    found, told = intake.network.pipes.set_index("pipe_id"), f"seed {seed}: {intake.columns}"
    laid = found["installed"].astype(str)
    assert sorted(laid) == sorted(pipes["laid"]), told
    if "length" in kept:
        assert sorted(found["length_m"]) == pytest.approx(sorted(pipes["length"])), told
    else:
        assert "length" not in intake.columns, told
    if "date" not in logged and intake.columns["break_date"] == "created_date":
        # Nothing tells this from a log of work orders that are dated only by their creation, which must be read.
        assert any("when the row was written" in assumed.sentence for assumed in intake.assumed), told
        return False
    network = intake.network
    breaks = breaks[breaks["date"].between(str(network.start), str(network.end))]
    true = zip(breaks["pipe"].map(pipes.set_index("id")["laid"]), breaks["date"], strict=True)
    read_as = zip(network.breaks["pipe_id"].map(laid), network.breaks["date"].astype(str), strict=True)
    assert len(breaks) and sorted(read_as) == sorted(true), told
    return True


def test_a_cluttered_export_gives_the_true_network_or_a_question(read):
    # A reader that refused everything would give no other network either.
    assert np.mean([outcome(seed, read) for seed in SEEDS]) > 0.5
