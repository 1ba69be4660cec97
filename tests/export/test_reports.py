import io
import re
import zipfile
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pptx
import pytest
from matplotlib import font_manager
from PIL import Image, ImageFont

from pipefail_core import Costs, InputError, Scenario, backtest, make_model, plan
from pipefail_core.basics.wording import US
from pipefail_core.exhibits.report.story import tell
from pipefail_core.export.report.formats import FORMATS, report_file
from pipefail_core.study.report_settings import SECTIONS, ReportSettings, read_logo
from pipefail_core.study.slide_template import read_template
from tests.report_studies import SCENARIO, evidence_of, study_of

JARGON = (
    r"likelihood|p-value|hazard|covariate|regression|poisson|weibull|leyp|frailty|\bcox\b|residual|\broc\b|\bauc\b"
    r"|interval|confidence|significan|variance|standard error|parameter|backtest|calibrat|bootstrap|90%"
    r"|\blift\b|\bfit(ted)?\b(?! no)"
)
HOSTILE = "=1+1<script>alert(1)</script>{{7*7}}$x^$\x07"


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.sections, self.section = [], {"head": ""}, "head"
        self.feed(re.sub(r"(?s)<style>.*</style>", "", content.decode()))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "section":
            self.section = dict(attributes)["class"]
            self.sections.setdefault(self.section, "")

    def handle_data(self, text):
        self.sections[self.section] += text.strip() + " | " * bool(text.strip())


def files(study, formats=FORMATS):
    evidence = evidence_of(study)
    report = tell(evidence)
    return {suffix: report_file(suffix, report, evidence) for suffix in formats}


def deck(content):
    return pptx.Presentation(io.BytesIO(content))


def slide_text(slide):
    return " ".join(slide._element.xpath(".//a:t/text()")).replace("\N{NON-BREAKING HYPHEN}", "-")


def sheets(content):
    return pd.read_excel(io.BytesIO(content), None)


def lines_of(paragraph, width):
    """Wrapped in DejaVu Sans, the wide font that a machine with no office fonts falls back on. Widths are in points."""
    run = paragraph.runs[0]
    path = font_manager.findfont(
        font_manager.FontProperties(family="DejaVu Sans", weight="bold" if run.font.bold else "normal")
    )
    font, lines = ImageFont.truetype(path, 100), [""]
    for word in run.text.split():
        longer = f"{lines[-1]} {word}".strip()
        lines[-1:] = [longer] if font.getlength(longer) * run.font.size.pt / 100 <= width else [lines[-1], word]
    return len(list(filter(None, lines)))


def assert_text_fits(file):
    for slide in file.slides:
        for shape in slide.shapes:
            assert shape.left + shape.width <= file.slide_width and shape.top + shape.height <= file.slide_height
            if shape.has_text_frame and (frame := shape.text_frame).text:
                width = (shape.width - frame.margin_left - frame.margin_right) / 12700
                lines = [(lines_of(each, width), each.runs[0].font.size.pt) for each in frame.paragraphs]
                assert sum(1.2 * n * size for n, size in lines) <= shape.height.pt, frame.text
                assert shape != slide.shapes.title or lines[0][0] <= 2, frame.text


def template(kind=b"template", size=(9144000, 6858000)):
    """The library's own 4:3 file, with a slide of last year's in it."""
    file = pptx.Presentation()
    file.slide_width, file.slide_height = size
    file.slides.add_slide(file.slide_layouts[0]).shapes.title.text = "Last year's secret"
    file.slide_layouts[5].name = "Our own layout"
    file.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(made := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"presentation.main", kind + b".main"))
    return made.getvalue()


@pytest.fixture(scope="module")
def logo(tmp_path_factory):
    Image.new("RGB", (40, 20), "navy").save(path := tmp_path_factory.mktemp("logo") / "logo.jpg")
    return path


@pytest.fixture(scope="module")
def made(intake, logo):
    settings = ReportSettings(utility="Riverside Water", logo=read_logo(logo.name, logo.read_bytes()))
    return files(study_of(intake, name="Frailty", report_settings=settings))


@pytest.fixture(scope="module")
def truth(town):
    """The same question, put to the Python interface."""
    fitted = make_model("frailty").fit(town)
    oldest = plan(fitted, town, replace(SCENARIO, strategy="oldest-first"))
    return plan(fitted, town, SCENARIO), oldest, fitted.forecast(town, 6), backtest(town, [fitted.model]).table


def test_the_web_page_has_the_numbers_and_fetches_nothing(made, truth):
    page, (best, oldest, forecast, tested) = Page(made[".html"]), truth
    assert list(page.sections) == ["head", *SECTIONS]
    assert "Riverside Water" in page.sections["head"]
    assert f"Approve $800,000 a year to renew {best.length_m / 1000:.3g} km" in page.sections["decision"]
    assert f"Breaks avoided | {best.breaks_avoided:.0f} |" in page.sections["decision"]
    assert f"would avoid {oldest.breaks_avoided:.0f} |" in page.sections["options"]
    assert f"{forecast.total.expected:.0f} breaks are expected in 2025-2030" in page.sections["nothing"]
    assert f"range is {forecast.total.low:.0f} to {forecast.total.high:.0f}" in page.sections["nothing"]
    shares = tested.loc[["frailty", "age"], "captured_5"]
    assert "had {:.0%} of the breaks; the oldest 5% had {:.0%}".format(*shares) in page.sections["past"]
    assert "placeholders" in page.sections["decision"]
    assert not {tag for tag, _ in page.tags} & {"script", "link", "a", "iframe"}
    sources = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    assert len(sources) == 13 and all(source.startswith("data:image/") for source in sources)


def test_the_deck_has_native_charts_with_the_numbers_and_a_map(made, truth):
    file, (best, oldest, forecast, _) = deck(made[".pptx"]), truth
    assert file.slide_width / file.slide_height == pytest.approx(16 / 9, 1e-3)
    assert 10 <= len(file.slides) <= 16
    assert all(re.search(r"\d|placeholder|ahead|difference", slide.shapes.title.text) for slide in file.slides)
    shapes = [shape for slide in file.slides for shape in slide.shapes]
    series = {
        series.name: series.values for shape in shapes if shape.has_chart for series in shape.chart.plots[0].series
    }
    np.testing.assert_allclose(series["With this programme, and its likely range"], best.breaks)
    np.testing.assert_allclose(series["If nothing is done"], forecast.yearly["expected"])
    np.testing.assert_allclose(series["This programme, $800,000 a year"], best.breaks)
    np.testing.assert_allclose(series["Oldest first, $800,000 a year"], oldest.breaks)
    np.testing.assert_allclose(series["The model's own curve"][-6:], forecast.yearly["expected"])
    assert sum(series["Share of breaks"]) == pytest.approx(1)
    assert sum(shape.shape_type == 13 and shape.width > file.slide_width / 4 for shape in shapes) == 1


def test_the_workbook_has_every_number_in_full(made, truth, intake):
    tables, (best, _, forecast, _) = sheets(made[".xlsx"]), truth
    assert list(tables) == [
        "Summary",
        "Ranking",
        "Programme",
        "Projects",
        "Yearly figures",
        "Parameters",
        "Rows set aside",
        "Assumptions",
        "Options",
        "Outlook",
    ]
    summary = tables["Summary"].set_index("Statement")["Value"]
    assert summary["Breaks avoided"] == pytest.approx(best.breaks_avoided)
    assert summary["Net present value"] == pytest.approx(best.npv)
    assert tables["Ranking"]["Pipe"].tolist() == forecast.ranking["pipe_id"].tolist()
    assert tables["Ranking"]["Expected breaks"].sum() == pytest.approx(forecast.total.expected)
    assert tables["Programme"]["Cost ($)"].sum() == pytest.approx(best.spend)
    np.testing.assert_allclose(tables["Yearly figures"]["Expected breaks"], best.breaks)
    assert len(tables["Rows set aside"]) == len(intake.set_aside)
    book = openpyxl.load_workbook(io.BytesIO(made[".xlsx"]))
    assert all(sheet.freeze_panes == "A2" and sheet.auto_filter.ref for sheet in book)
    assert [book["Yearly figures"][cell].number_format for cell in ("A2", "B2")] == ["General", "#,##0"]


@pytest.mark.parametrize("warned", [False, True])
def test_no_statistical_term_stands_before_the_annex(intake, made, warned):
    if warned:
        study = study_of(intake)
        study.keep("The fit", make_model("aft", estimator="paper").fit(intake.network))
        made = files(study, (".html", ".pptx"))
    sections = Page(made[".html"]).sections
    assert re.search(JARGON, sections.pop("annex"), re.IGNORECASE)
    slides = [text for slide in deck(made[".pptx"]).slides if "TECHNICAL ANNEX" not in (text := slide_text(slide))]
    assert not re.search(JARGON, " ".join([*sections.values(), *slides]), re.IGNORECASE)
    assert ("carries a warning" in sections["decision"]) == warned


def test_units_currency_and_sections_are_the_users(intake, truth):
    report_settings = ReportSettings(sections=("options", "decision"))
    made = files(study_of(intake, units=US, costs=Costs(currency="CHF"), report_settings=report_settings))
    sections = Page(made[".html"]).sections
    assert list(sections) == ["head", "decision", "options"]
    assert f"CHF 800,000 a year to renew {truth[0].length_m / 1609.344:.3g} mi" in sections["decision"]
    assert len(deck(made[".pptx"]).slides) == 6
    assert sheets(made[".xlsx"])["Programme"]["Length (ft)"].sum() == pytest.approx(truth[0].length_m / 0.3048)


def test_the_users_text_stays_text_and_nothing_leaves_its_slide(intake):
    pipes = intake.network.pipes.assign(street=HOSTILE + " Street" * 12, pipe_id=lambda table: "@" + table["pipe_id"])
    pipes["material"] = pipes["material"].replace("Cast iron", HOSTILE)
    breaks = intake.network.breaks.assign(pipe_id=lambda table: "@" + table["pipe_id"])
    odd = replace(intake, network=replace(intake.network, pipes=pipes, breaks=breaks))
    kept = {f"{HOSTILE} {at}": replace(SCENARIO, amount=1e5 * at) for at in range(1, 15)}
    made = files(study_of(odd, report_settings=ReportSettings(utility=HOSTILE), scenarios=kept))
    page = Page(made[".html"])
    assert "script" not in {tag for tag, _ in page.tags} and HOSTILE in page.sections["programme"]
    file, books = deck(made[".pptx"]), [made[".xlsx"]]
    assert HOSTILE[:-1] in slide_text(file.slides[0])
    assert_text_fits(file)
    for shape in (shape for slide in file.slides for shape in slide.shapes):
        assert shape.left + shape.width <= file.slide_width and shape.top + shape.height <= file.slide_height
        books += [shape.chart.part.chart_workbook.xlsx_part.blob] if shape.has_chart else []
    for book in books:
        with zipfile.ZipFile(io.BytesIO(book)) as archive:
            assert not any(b"<f>" in archive.read(name) for name in archive.namelist() if "worksheets" in name)
    assert sheets(made[".xlsx"])["Ranking"]["Pipe"].str.startswith("@WM").all()


@pytest.mark.parametrize(
    ("scenario", "formats", "title"),
    [
        (replace(SCENARIO, amount=0), FORMATS, "No renewal is asked for"),
        (Scenario(years=1, strategy="oldest-first"), FORMATS, "best value, with the same length"),
        (Scenario(years=30, limit="target", amount=8), [".pptx"], "oldest first, with the same budget"),
    ],
)
def test_other_questions_get_true_titles(intake, scenario, formats, title):
    slides = deck(files(study_of(intake, scenario=scenario), formats)[".pptx"]).slides
    assert title in " ".join(slide.shapes.title.text for slide in slides)


def test_a_network_with_no_log_says_that_nothing_was_tested(town_files, command, tmp_path):
    status, facts, _ = command(
        "report",
        town_files[0],
        "--fitted-on",
        *town_files,
        "--model",
        "frailty",
        "--out",
        tmp_path / "r.html",
        "--json",
    )
    assert status == 0 and "The method could not be tested on this network's past years" in facts["findings"]
    assert "another network" in Page((tmp_path / "r.html").read_bytes()).sections["decision"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "r.pdf"], "End its name with .pptx, .html or .xlsx"),
        (["--out", "r.html", "--sections", "prices"], "no section 'prices'"),
        (["--out", "r.html", "--units", "cubits"], "Choose metric or us"),
        (["--out", "r.html", "--model", "age"], "only ranks"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(town_files, command, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    status, _, error = command("report", *town_files, *words)
    assert status == 2 and message in error and not list(tmp_path.iterdir())


def test_six_slides_tell_the_story_with_notes_and_text_that_fits(made):
    file = deck(made[".pptx"])
    slides = list(file.slides)
    assert ["ANNEX" in slide_text(slide) for slide in slides] == [False] * 7 + [True] * (len(slides) - 7)
    assert all(slide.shapes.title.text in slide.notes_slide.notes_text_frame.text for slide in slides[:7])
    assert all(len(shape.table.rows) > 2 for slide in slides for shape in slide.shapes if shape.has_table)
    assert_text_fits(file)


def test_the_whole_first_year_is_listed(made, truth):
    first, slide = truth[0].projects.query("year == 2025"), deck(made[".pptx"]).slides[5]
    rows = [row for shape in slide.shapes if shape.has_table for row in list(shape.table.rows)[1:]]
    assert slide.shapes.title.text.startswith(f"2025 has {len(first)} projects")
    assert [row.cells[0].text for row in rows] == list(map(str, first["project"]))


def test_the_command_writes_the_same_bytes_and_a_figure_is_the_same_in_every_format(
    made, logo, town_files, command, tmp_path
):
    words = "--model", "frailty", "--years", 6, "--budget", 800_000, "--name", "Riverside Water", "--logo", logo
    for suffix in FORMATS:
        facts = command("report", *town_files, *words, "--out", out := tmp_path / f"r{suffix}", "--json")[1]
        assert out.read_bytes() == made[suffix]
    tables = sheets(made[".xlsx"])
    option, money = tables["Options"].iloc[0], Costs().money
    for key, column in (("breaks_avoided", "Breaks avoided"), ("npv", "Whole-life value ($)"), ("spend", "Spend ($)")):
        assert option[column] == pytest.approx(facts[key])
    needs = tables["Outlook"].groupby("Basis")["Cost ($)"].sum() / 100
    told = [f"avoids about {facts['breaks_avoided']:.0f} ", f"its whole-life value, {money(facts['npv'])}"]
    told += [f"{money(need)} a year if" for need in needs]
    slides = " ".join(map(slide_text, deck(made[".pptx"]).slides))
    for text in (slides, " ".join(Page(made[".html"]).sections.values())):
        assert [phrase for phrase in (*told, *facts["findings"][:6]) if phrase not in text] == []


def test_no_option_comes_twice_and_sizes_are_the_trades(intake):
    study = study_of(intake, scenario=replace(SCENARIO, amount=0), units=US)
    study.scenarios = {"Ours": SCENARIO, "Ours again": SCENARIO}
    study.report_settings = ReportSettings(sections=("decision",))
    evidence = evidence_of(study)
    tables = sheets(report_file(".xlsx", tell(evidence), evidence, ranking_years=3))
    options = tables["Options"]
    assert "Ours" in set(options["Option"]) and not options.duplicated(["Spend ($)", "Breaks avoided"]).any()
    assert re.search(r"at 4 in\w*; \S+ at 6 in", " ".join(tables["Assumptions"]["Value"]))
    assert tables["Ranking"]["Expected breaks"].sum() == pytest.approx(
        evidence.fitted.forecast(intake.network, 3).total.expected
    )


def test_the_deck_takes_a_template_that_the_project_keeps(town_files, command, tmp_path):
    (tmp_path / "ours.potx").write_bytes(template())
    project, out = tmp_path / "a.pipefail", tmp_path / "a.pptx"
    assert (
        command("save", *town_files, "--model", "poisson", "--template", tmp_path / "ours.potx", "--out", project)[0]
        == 0
    )
    assert command("report", project, "--years", 2, "--sections", "decision,programme", "--out", out)[0] == 0
    file = deck(out.read_bytes())
    assert file.slide_width == 9144000 and file.slides[1].slide_layout.name == "Our own layout"
    charts = [shape.chart._chartSpace for slide in file.slides for shape in slide.shapes if shape.has_chart]
    assert charts and all(chart.xpath("c:spPr//a:srgbClr/@val") == ["FFFFFF"] for chart in charts)
    with zipfile.ZipFile(out) as archive:
        assert not any(b"secret" in archive.read(name) for name in archive.namelist())
    assert_text_fits(file)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"%PDF", "Save it as .pptx or .potx"),
        (lambda: template(b"sheet"), "Save it as .pptx or .potx"),
        (lambda: template(b"presentation.macroEnabled"), "macros"),
        (lambda: template(size=(6858000, 9144000)), "16:9 or 4:3"),
    ],
)
def test_a_bad_template_gets_a_remedy(content, message):
    with pytest.raises(InputError, match=message):
        read_template("ours.pptx", content())


def test_a_logo_must_be_a_picture():
    with pytest.raises(InputError, match="PNG or JPEG"):
        read_logo("logo.png", b"<svg onload='alert(1)'/>")
