"""The report as one HTML file, with no script and nothing to fetch."""

import base64

import jinja2

from pipefail_core.basics.paths import ASSETS
from pipefail_core.exhibits.report.content import Report, numeric_columns
from pipefail_core.export.report.pictures import map_png, plot_svg


def web_page(report: Report) -> bytes:
    engine = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined)
    engine.filters |= {"inline": _inline, "plot_svg": plot_svg, "map_png": map_png, "numeric": numeric_columns}
    return engine.from_string((ASSETS / "report.html.jinja").read_text("utf-8")).render(report=report).encode()


def _inline(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
