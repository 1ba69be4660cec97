"""The commands, their flags and their help. The work is in the modules of tasks."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from pipefail_core.cli.flags import (
    AgeingFlag,
    ConsequenceFlags,
    DataFlags,
    Json,
    ModelFlags,
    Overwrite,
    ReadingFlags,
    parse_date,
    with_flag_groups,
)
from pipefail_core.cli.plan_flags import OutlookFlags, PlanFlags, ReportFlags

app = Typer(
    help="Rank water pipes for renewal from a pipe inventory and a break log.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.command("app")
def dashboard(
    port: Annotated[int | None, Option(min=1, max=65535, help="Default: 8501, or the next free one.")] = None,
    address: Annotated[str, Option(help="Any other address lets other machines in, with no password.")] = "127.0.0.1",
    studies: Annotated[
        str | None, Option(metavar="DIR|none", help="Where studies are kept. Default: your data folder.")
    ] = None,
    user_header: Annotated[
        str | None, Option(metavar="NAME", help="The header in which a trusted proxy names the person signed in.")
    ] = None,
) -> None:
    """Open the dashboard."""
    from pipefail_core.cli.launch import launch

    launch(port, address, studies, user_header)


@app.command()
def demo(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the pipes, breaks, weather and layers.")],
    pipes: Annotated[int, Option(help="How many pipes.")] = 15_000,
    seed: Annotated[int, Option(help="Another seed gives another town.")] = 1,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Write the files of a simulated town."""
    from pipefail_core.cli import data_tasks

    data_tasks.demo(out, pipes, seed, overwrite, as_json)


@app.command()
def templates(
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write them to.")],
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Write blank files with headers that Pipefail recognises."""
    from pipefail_core.cli import data_tasks

    data_tasks.templates(out, overwrite, as_json)


@app.command()
@with_flag_groups
def inspect(
    file: Annotated[Path, Argument(help="Any one file.")], reading: ReadingFlags, as_json: Json = False
) -> None:
    """Show how one file would be read."""
    from pipefail_core.cli import data_tasks

    data_tasks.inspect(file, reading, as_json)


@app.command()
@with_flag_groups
def check(
    data: DataFlags,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the clean tables and the rows set aside.")] = None,
    save_choices: Annotated[Path | None, Option(metavar="FILE", help="Save the choices, for --choices.")] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Read and clean the data, and account for every row."""
    from pipefail_core.cli import data_tasks

    data_tasks.check(data, out, save_choices, overwrite, as_json)


@app.command()
@with_flag_groups
def fit(data: DataFlags, choice: ModelFlags, as_json: Json = False) -> None:
    """Fit a model and print its parameters."""
    from pipefail_core.cli import model_tasks

    model_tasks.fit(data, choice, as_json)


@app.command()
@with_flag_groups
def forecast(
    data: DataFlags,
    choice: ModelFlags,
    out: Annotated[Path, Option(metavar="FILE", help="The ranking; the extension picks the format.")],
    years: Annotated[float, Option(metavar="N", help="Years from the day after the window's end.")] = 5,
    ageing: AgeingFlag = None,
    level: Annotated[str, Option(metavar="pipe|block", help="One row for each pipe, or for each block.")] = "pipe",
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Rank the mains in service, block by block, best candidate for renewal first."""
    from pipefail_core.cli import model_tasks

    model_tasks.forecast(data, choice, years, ageing, level, out, overwrite, as_json)


@app.command()
@with_flag_groups
def backtest(
    data: DataFlags,
    choice: ModelFlags,
    cutoff: Annotated[str | None, Option(metavar="DATE", help="Default: the last fifth of the window.")] = None,
    years: Annotated[float | None, Option(metavar="N", help="Default: up to the window's end.")] = None,
    split: Annotated[str, Option(metavar="date|rolling|random", help="How the record is divided.")] = "date",
    as_json: Json = False,
) -> None:
    """Fit before a cut-off and score on what followed, beside the yardsticks. --model may repeat."""
    from pipefail_core.cli import model_tasks

    model_tasks.backtest(data, choice, parse_date(cutoff, "--cutoff"), years, split, as_json)


@app.command()
@with_flag_groups
def consequence(
    asked: ConsequenceFlags,
    out: Annotated[Path, Option(metavar="FILE", help="A row for each main; the extension picks the format.")],
    faults: Annotated[Path | None, Option(metavar="FILE", help="Also write what did not connect.")] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Find the valves to close for each main, and who loses water. It needs no break log."""
    from pipefail_core.cli import consequence_tasks

    consequence_tasks.consequence(asked, out, faults, overwrite, as_json)


@app.command()
@with_flag_groups
def plan(
    data: DataFlags,
    choice: ModelFlags,
    asked: PlanFlags,
    out: Annotated[Path, Option(metavar="FILE", help="The programme; the extension picks the format.")],
    level: Annotated[str, Option(metavar="pipe|project|block", help="What each row of the file is.")] = "pipe",
    hindsight: Annotated[str | None, Option(metavar="DATE", help="Also try the strategy from this past date.")] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Make a costed renewal programme."""
    from pipefail_core.cli import study_tasks

    study_tasks.plan(data, choice, asked, level, out, parse_date(hindsight, "--hindsight"), overwrite, as_json)


@app.command()
@with_flag_groups
def outlook(
    data: DataFlags,
    choice: ModelFlags,
    asked: OutlookFlags,
    out: Annotated[Path, Option(metavar="FILE", help="A row for each year; its name ends with .csv or .xlsx.")],
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Show the renewal that falls due in each year of up to a century."""
    from pipefail_core.cli import outlook_tasks

    outlook_tasks.outlook(data, choice, asked, out, overwrite, as_json)


@app.command()
@with_flag_groups
def report(
    data: DataFlags,
    choice: ModelFlags,
    asked: PlanFlags,
    look: ReportFlags,
    out: Annotated[Path, Option(metavar="FILE", help="Its name ends with .html, .pptx or .xlsx.")],
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Write the report for management."""
    from pipefail_core.cli import study_tasks

    study_tasks.report(data, choice, asked, look, out, overwrite, as_json)


@app.command()
@with_flag_groups
def save(
    data: DataFlags,
    choice: ModelFlags,
    asked: PlanFlags,
    look: ReportFlags,
    out: Annotated[Path, Option(metavar="FILE", help="Its name ends with .pipefail.")],
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Fit, and save it all as a project. --model may repeat; the first is the chosen one."""
    from pipefail_core.cli import study_tasks

    study_tasks.save(data, choice, asked, look, out, overwrite, as_json)


@app.command()
@with_flag_groups
def review(
    project: Annotated[Path, Argument(help="The .pipefail project whose forecast is scored.")],
    data: DataFlags,
    out: Annotated[Path | None, Option(metavar="FILE", help="Also save the updated project, fitted again.")] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Score a project's forecast, as it was made, against newer exports."""
    from pipefail_core.cli import review_tasks

    review_tasks.review(project, data, out, overwrite, as_json)
