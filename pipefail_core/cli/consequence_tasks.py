"""The command `consequence`."""

from dataclasses import replace
from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.basics.writing import check_format
from pipefail_core.cli.destinations import Destination, check_destinations
from pipefail_core.cli.flags import ConsequenceFlags, DataFlags
from pipefail_core.cli.output import show, warn
from pipefail_core.cli.studies import NEEDS_VALVES, add_layers, chosen, open_files
from pipefail_core.consequence.finding import Outages
from pipefail_core.exhibits.isolation import isolation_finding
from pipefail_core.export.layers import FORMATS
from pipefail_core.export.outages import faults_file, shutdowns_file
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.sources import read_sources
from pipefail_core.study.project_file import SUFFIX
from pipefail_core.study.study import Study


def consequence(asked: ConsequenceFlags, out: Path, faults: Path | None, overwrite: bool, as_json: bool) -> None:
    """Of a network too broken to be a finding, only the faults are written."""
    suffix, faults_suffix = check_format(out, FORMATS), faults and check_format(faults, FORMATS)
    data = DataFlags(**vars(asked))
    destination, faults_destination = Destination(out, "shutdowns"), Destination(faults, "faults") if faults else None
    check_destinations(destination, *filter(None, [faults_destination]), overwrite=overwrite, inputs=data.inputs)
    study = _study(data)
    outages = study.outages
    if outages is None:
        raise InputError(*NEEDS_VALVES)
    shutdowns = shutdowns_file(suffix, outages) if outages.sound else None
    if faults_destination and faults_suffix:
        faults_destination.write(faults_file(faults_suffix, outages))
    if shutdowns is None:
        warn(*outages.notes[1:])
        where = f"{faults} shows where." if faults else "--faults FILE shows where."
        raise InputError(
            f"The network does not connect well enough to say who loses water. {outages.notes[0]} {where}",
            "" if study.sources.epanet else "--join-within METRES, --valve-within METRES",
        )
    warn(*outages.notes, *_not_counted(outages))
    destination.write(shutdowns)
    written = f"Wrote {count(len(outages.pipes), 'pipe')} to {out}."
    show(as_json, _facts(outages), isolation_finding(outages, study.units), written)


def _study(data: DataFlags) -> Study:
    """An inventory is not cleaned, so it needs no log, laying years or diameters."""
    kind = data.pipes.suffix.lower()
    if kind == SUFFIX:
        study = open_files(data)
    elif kind == ".inp":
        if data.epanet:
            raise InputError("Two EPANET models are given. Give one, or an inventory with --epanet FILE.")
        study, data = Study(), replace(data, epanet=data.pipes)
    else:
        study = Study(read_sources(data.pipes, (), data.join or (), None, None), chosen(data, Choices()))
        study.choices = study.choices.overridden(data.given())
    add_layers(study, data)
    return study


def _not_counted(outages: Outages) -> list[str]:
    notes = []
    if not outages.isolation.has_load and outages.isolation.topology.load_unit == "customers":
        notes.append("No customers are given. To count them: --customers FILE, or --pipe-count HEADER")
    if not outages.isolation.has_sources:
        notes.append(
            "No source is given, so those beyond a segment who lose their only feed are not counted. To count them: "
            "--sources FILE, or --source-at X,Y"
        )
    return notes


def _facts(outages: Outages) -> dict[str, object]:
    isolation, topology = outages.isolation, outages.isolation.topology
    measures = outages.pipes.filter(["valves_to_close", "segment_length_m", "customers_out", "demand_lost_lps"])
    return {
        "segments": len(isolation.segments),
        "pipes": len(outages.pipes),
        "pipes_without_segment": outages.pipes["segment"].isna().sum(),
        "valves": topology.node_valve.sum(),
        "valves_closed": topology.node_closed.sum(),
        "parts": isolation.link_component.max() + 1,
        "demand_lps" if topology.load_unit == "lps" else "customers": (
            None if topology.link_load is None else topology.link_load.sum()
        ),
        "beyond_counted": isolation.has_sources,
        "median": measures.astype(float).median().to_dict(),
        "largest": measures.astype(float).max().to_dict(),
        "faults": outages.faults["kind"].value_counts().to_dict(),
        "notes": outages.notes,
    }
