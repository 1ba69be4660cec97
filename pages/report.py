from dataclasses import replace
from functools import partial

import streamlit as st

from pages.shell.background import result_of
from pages.shell.gates import need_fit, pick_fit
from pages.shell.map_view import still_map
from pages.shell.tasks import reporting
from pages.shell.widgets import (
    download,
    exhibits,
    figures,
    finding,
    fresh_upload,
    lazy_tabs,
    mirror,
    plain,
    warnings,
)
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits.report.content import Finding
from pipefail_core.export.report.formats import FORMATS, report_file
from pipefail_core.planning.costs import LONGEST_CURRENCY
from pipefail_core.study.report_settings import LONGEST_NAME, SECTIONS, read_logo
from pipefail_core.study.slide_template import read_template

st.title("Report")
visit = need_fit(lengths=True)
summary, files = st.container(), st.container(horizontal=True, vertical_alignment="center")


def change(name: str, value: object) -> None:
    visit.report_settings = replace(visit.report_settings, **{name: tuple(value) if isinstance(value, list) else value})  # type: ignore[arg-type]


def set_currency(sign: str) -> None:
    visit.costs = replace(visit.costs, currency=sign.strip())


with st.expander("Name, logo, template, currency and sections", expanded=not visit.report_settings.sections):
    words, picture = st.columns([3, 2], gap="large")
    with words, st.container(horizontal=True):
        shown = mirror("utility", visit.report_settings.utility, partial(change, "utility"))
        st.text_input("Name of the utility", max_chars=LONGEST_NAME, help="It heads the report.", **shown)
        help_ = "A sign or a code. No sum is converted. Set units in the sidebar, and costs in Costs and risk."
        shown = mirror("currency", visit.costs.currency, set_currency)
        st.text_input("Currency", max_chars=LONGEST_CURRENCY, help=help_, width=110, **shown)
        name = pick_fit(visit, "Model")
    with picture:
        if given := fresh_upload("Logo", "logo", ["png", "jpg", "jpeg"], "A PNG or JPEG picture.", several=False):
            try:
                change("logo", read_logo(*given[0]))
            except InputError as error:
                st.error(plain(error.message))
            else:
                st.rerun()
        if visit.report_settings.logo:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.image(visit.report_settings.logo, width=120, output_format="PNG")
                st.button("Remove the logo", on_click=change, args=("logo", b""), type="tertiary")
        help_ = "The deck takes its size, layouts, fonts and colours. It is saved with the project."
        if given := fresh_upload("PowerPoint template", "template", ["pptx", "potx"], help_, several=False):
            try:
                change("template", read_template(*given[0]))
            except InputError as error:
                st.error(plain(error.message))
            else:
                st.rerun()
        if visit.report_settings.template:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption("The deck uses your template.")
                st.button("Remove the template", on_click=change, args=("template", b""), type="tertiary")
    shown = mirror("sections", list(visit.report_settings.sections), partial(change, "sections"))
    st.multiselect("Sections", SECTIONS, format_func=SECTIONS.__getitem__, help="They keep this order.", **shown)

with summary:
    evidence, report = result_of(visit, reporting(visit, name))
with files:
    for suffix, kind in FORMATS.items():
        label = f"Download as {kind}" if suffix == ".pptx" else kind
        write = partial(report_file, suffix, report, evidence, st.session_state.get("years", 5))
        download(label, f"report{suffix}", write, primary=suffix == ".pptx")
    st.caption(plain(f"{report.title}. {report.basis}."))


def show(part: Finding) -> None:
    finding(f"{part.title}.")
    if part.figures:
        with st.container(key="projected"):
            figures({figure.label: figure.text for figure in part.figures})
    if part.lines:
        with st.container(key="projected_lines" if part.figures else None):
            bullet = "- " if len(part.lines) > 1 else ""
            st.markdown("\n".join(bullet + plain(line) for line in part.lines))
    if part.cautions:
        warnings([" ".join(part.cautions)])
    for group in (part.grids, part.plots):
        exhibits(group, {}, 280 if part.plots and part.plots[0].title else 200)
    if part.pipe_map:
        still_map(part.pipe_map)
    if part.notes:
        st.caption(plain(" ".join(part.notes)))


with summary:
    for topic in lazy_tabs("report", list(dict.fromkeys(part.topic for part in report.findings))):
        for part in report.findings:
            if part.topic == topic:
                show(part)
