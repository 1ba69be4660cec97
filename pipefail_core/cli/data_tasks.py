"""The commands that make, read and check files: demo, templates, inspect and check."""

from pathlib import Path

from pipefail_core.basics.wording import count, number
from pipefail_core.cli.destinations import Destination, check_destinations, same_file
from pipefail_core.cli.flags import DataFlags, ReadingFlags
from pipefail_core.cli.output import columns, show, warn
from pipefail_core.cli.studies import open_study
from pipefail_core.exhibits.data import data_finding, rate_sentence, unlinked_finding
from pipefail_core.export.own_files import Origin
from pipefail_core.export.tables import csv_bytes
from pipefail_core.intake import inspection
from pipefail_core.intake.assumptions import Assumption
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.detect.columns import ROLES
from pipefail_core.intake.files.reading import read_path
from pipefail_core.intake.templates import TEMPLATES
from pipefail_core.network.lengths import without_stand_ins
from pipefail_core.simulate.demo import demo_files

_KINDS_SHOWN = 6
_CLEAN_FILES = ("pipes.csv", "breaks.csv", "set_aside.csv")
_DEMO_FILES = ("pipes.csv", "breaks.csv", "weather.csv", "valves.csv", "customers.csv", "sources.csv")
_CONTENTS = {
    "pipes": "a pipe inventory",
    "breaks": "a break log",
    "weather": "daily weather",
    "valves": "a layer of valves",
    "hydrants": "a layer of hydrants",
    "customers": "a layer of customers",
    "supplies": "a layer of sources",
    "other": "neither a pipe inventory nor a break log",
}


def demo(out: Path, pipes: int, seed: int, overwrite: bool, as_json: bool) -> None:
    destinations = {name: Destination(out / name) for name in _DEMO_FILES}
    check_destinations(*destinations.values(), overwrite=overwrite, replaceable=(Origin.DEMO,))
    files = demo_files(pipes, seed, layers=True)
    for name, content in files.items():
        destinations[name].write(content)
    facts = {"pipes": pipes, "seed": seed, "files": [str(out / name) for name in files]}
    show(as_json, facts, f"Wrote a simulated town of {count(pipes, 'pipe')} to {out}: {', '.join(files)}.")


def templates(out: Path, overwrite: bool, as_json: bool) -> None:
    destinations = {name: Destination(out / name) for name in TEMPLATES}
    check_destinations(*destinations.values(), overwrite=overwrite, replaceable=())
    for name, content in TEMPLATES.items():
        destinations[name].write(content)
    show(as_json, {"files": [str(out / name) for name in TEMPLATES]}, f"Wrote {', '.join(TEMPLATES)} to {out}.")


def inspect(file: Path, reading: ReadingFlags, as_json: bool) -> None:
    facts = inspection.inspect(read_path(file), Choices().overridden(reading.given()))
    warn(*facts["notes"])
    kind = _CONTENTS[facts["kind"]]
    dates = f", dated {facts['first_date']} to {facts['last_date']}" if facts["first_date"] else ""
    length = f", {number(facts['length_km'], 4)} km" if "length_km" in facts else ""
    read = [
        (ROLES.get(role, role.replace("_", " ")), header, facts.get("units", {}).get(role, ""))
        for role, header in facts["columns"].items()
    ]
    show(
        as_json,
        facts,
        f"{facts['table']} reads as {kind}: {count(facts['rows'], 'row')}{length}{dates}.",
        *columns(read, left=3),
    )


def check(data: DataFlags, out: Path | None, save_choices: Path | None, overwrite: bool, as_json: bool) -> None:
    """Saved choices may replace those that were read, which they carry on."""
    table_files = [Destination(out / name) for name in _CLEAN_FILES] if out else []
    choices_files = [Destination(save_choices)] if save_choices else []
    carried_on = [file for file in choices_files if data.choices and same_file(file.path, data.choices)]
    guarded = [file for file in (*table_files, *choices_files) if file not in carried_on]
    check_destinations(*guarded, overwrite=overwrite, inputs=data.inputs)
    intake = open_study(data, assumptions=as_json).checked
    network, account = intake.network, intake.account
    for destination in choices_files:
        destination.write(intake.choices.to_json().encode())
    if table_files:
        tables = without_stand_ins(network.pipes, network.has_lengths), network.breaks, intake.set_aside
        for destination, table in zip(table_files, tables, strict=True):
            destination.write(csv_bytes(table))
    facts = {
        "pipes": len(network.pipes),
        "breaks": len(network.breaks),
        "length_km": network.length_m.sum() / 1000 if network.has_lengths else None,
        "lengths": network.lengths,
        "start": network.start,
        "end": network.end,
        "left_out": [list(part) for part in network.left_out],
        "recorded": {str(year): int(breaks) for year, breaks in network.recorded_by_year.sum(axis=1).items()},
        "set_aside": account.groupby("reason", sort=False)["rows"].sum().to_dict(),
        "set_aside_km": account.dropna(subset="km").set_index("reason")["km"].to_dict(),
        "files": intake.files,
        "assumed": [_assumption_facts(assumed) for assumed in intake.assumed],
        "kinds": {header: counts.rename(index=str).to_dict() for header, counts in intake.kinds.items()},
        "rows_read": intake.rows_read,
        "columns": intake.columns,
        "units": intake.units,
    }
    read = [(ROLES[role], header, intake.units.get(role, "")) for role, header in intake.columns.items()]
    aside = columns(
        [
            (table, reason, f"{rows:,}", f"{number(km)} km" if km > 0 else "")
            for table, reason, rows, km in account.to_numpy()
        ],
        left=2,
    )
    lines = [f"Read: {', '.join(intake.files)}", "Columns:", *columns(read, left=3)]
    if intake.assumed:
        lines += ["Assumed:", *(line for assumed in intake.assumed for line in _assumption_lines(assumed))]
    lines += ["Set aside:", *(aside or ["  nothing"])]
    for header, counts in list(intake.kinds.items())[:1]:
        by_year = counts.iloc[:, :_KINDS_SHOWN]
        lines += [f"Rows of the log by '{header}':", *columns([("year", *by_year), *by_year.itertuples(name=None)])]
    show(
        as_json, facts, data_finding(network), *filter(None, [rate_sentence(network), unlinked_finding(intake)]), *lines
    )


def _assumption_facts(assumed: Assumption) -> dict[str, object]:
    """`flag` is that of the likeliest rival."""
    return {
        "subject": assumed.subject,
        "sentence": assumed.sentence,
        "samples": assumed.samples,
        "flag": assumed.rivals[0].flag if assumed.rivals else None,
        "rivals": [{"label": rival.label, "flag": rival.flag} for rival in assumed.rivals],
    }


def _assumption_lines(assumed: Assumption) -> list[str]:
    shown = f" For example: {' | '.join(assumed.samples)}" if assumed.samples else ""
    return [f"  {assumed.sentence}{shown}", *(f"    {rival.label}: {rival.flag}" for rival in assumed.rivals)]
