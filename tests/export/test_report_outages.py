import io

import pandas as pd
import pptx

from pipefail_core import Costs, Scenario, load, make_model
from pipefail_core.exhibits.plans import outage_sentence
from pipefail_core.exhibits.report.story import tell
from pipefail_core.export.report.formats import report_file
from pipefail_core.study.evidence import Evidence
from pipefail_core.study.report_settings import ReportSettings
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study


def test_every_report_gives_the_customer_hours(town_files):
    """With 10 customers on each pipe for 4 hours, they are 40 times the breaks."""
    study = Study(intake=load(*town_files), costs=Costs(outage_hours=4), scenario=Scenario(ageing=2))
    study.report_settings = ReportSettings(sections=("programme",))
    study.keep("The fit", make_model("poisson").fit(study.network))
    customers = pd.Series(10.0, study.network.pipes["pipe_id"])
    evidence = Evidence(study, "The fit", Results(study.network, lambda: customers))
    report, sentence = tell(evidence), outage_sentence(evidence.plan)
    assert "fewer" in sentence and sentence in report_file(".html", report, evidence).decode()
    slides = pptx.Presentation(io.BytesIO(report_file(".pptx", report, evidence))).slides
    assert any(sentence in " ".join(slide._element.xpath(".//a:t/text()")) for slide in slides)
    yearly = pd.read_excel(io.BytesIO(report_file(".xlsx", report, evidence)), "Yearly figures")
    for hours, breaks in (
        ("Customer-hours without water", "Expected breaks"),
        ("Customer-hours if nothing is done", "Breaks if nothing is done"),
    ):
        pd.testing.assert_series_equal(yearly[hours], 40 * yearly[breaks], check_names=False)
