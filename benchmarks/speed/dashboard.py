"""The real dashboard in Chromium: how long each page and its main controls take, alone and beside another's fit."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from playwright.sync_api import expect, sync_playwright

from benchmarks.speed.measure import PIPEFAIL, largest_child, town
from benchmarks.tables import header, row
from tests.browser.driver import QUIET_CHROMIUM, Visitor, find_chromium, serving
from tests.browser.maps import Map

_SIZES = (15_000, 100_000, 300_000)
_FIRST_PAGES = ("Overview", "Programme", "Priorities")
_SECOND_VISITORS_PAGES = ("Plan", "Compare")
# From the key or click to when the page's script has last stopped, and to when the browser was last busy drawing.
_STOPWATCH = """() => {
    const app = document.querySelector('[data-testid=stApp]');
    for (const kind of ['keydown', 'pointerdown']) addEventListener(kind, () => window.began = performance.now(), true);
    new MutationObserver(() => window.ended = performance.now())
        .observe(app, {attributeFilter: ['data-test-script-state']});
    window.drawn = 0;
    new PerformanceObserver(tasks => tasks.getEntries().forEach(task => window.drawn = task.startTime + task.duration))
        .observe({type: 'longtask'});
    new MutationObserver(changes => {
        if (changes.some(({target}) => target.matches('.pipe-map[aria-busy=false]:not(.earlier)')))
            window.mapped = window.drawn = performance.now();
    }).observe(app, {attributeFilter: ['aria-busy'], subtree: true});
}"""


class _Wait(NamedTuple):
    """In seconds, until the answer is on the page, and until its charts are `drawn` too."""

    answered: float
    drawn: float = 0

    def __str__(self) -> str:
        return f"{self.answered:.1f}" + f" ({self.drawn:.1f})" * (self.drawn > self.answered + 0.25)


def run(folder: Path, sizes: tuple[int, ...] = _SIZES) -> None:
    if not (chromium := find_chromium()):
        print("Chromium is not installed, so the dashboard was not measured.")
        return
    expect.set_options(timeout=300_000)
    towns, columns = [town(folder, size) for size in sizes], []
    env = os.environ | {"PIPEFAIL_STUDIES": str(folder / "studies")}
    with serving([*PIPEFAIL, "app", "--port"], Path.cwd(), env) as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET_CHROMIUM)
        second = Visitor(browser, url)
        _load_and_fit(second, towns[0])
        for files in towns:
            visitor = Visitor(browser, url)
            found = _load_and_fit(visitor, files) | _pages(visitor) | _beside_a_fit(visitor, second)
            columns.append(found | {"The server's peak memory so far, in MiB": f"{largest_child():,.0f}"})
            visitor.context.close()
    header("action, in seconds", *(f"{size:,} pipes" for size in sizes))
    for action in columns[0]:
        row(action, *(column[action] for column in columns))
    print("\nA time in brackets runs until the browser has drawn the charts too, with no graphics card.")


def _timed(visitor: Visitor, action: Callable[..., object], *arguments: Any) -> _Wait:
    """Any background work that the page waits for is included."""
    action(*arguments)
    visitor.settle()
    # The browser may begin to draw a chart only after the script has stopped.
    visitor.page.wait_for_timeout(500)
    expect(visitor.page.locator(".pipe-map[aria-busy=true]")).to_have_count(0)
    return _Wait(*visitor.page.evaluate("[ended - began, drawn - began].map(ms => ms / 1000)"))


def _clocked(action: Callable[..., object], *arguments: Any) -> _Wait:
    start = time.perf_counter()
    action(*arguments)
    return _Wait(time.perf_counter() - start)


def _load_and_fit(visitor: Visitor, files: tuple[Path, Path]) -> dict[str, _Wait]:
    def fit() -> None:
        visitor.page.get_by_role("button", name="Fit the model").click()
        expect(visitor.page.get_by_role("button", name="Remove this fit")).to_be_visible()

    found = {"Upload, read, clean and save both files": _clocked(visitor.load, *files)}
    visitor.page.evaluate(_STOPWATCH)
    visitor.step("Models")
    found["Fit `auto`, in the background"] = _clocked(fit)
    fitted = time.perf_counter()
    for step in _FIRST_PAGES:
        found[f"Open {step} straight after the fit, until its map is drawn"] = _until_mapped(visitor, step)
    visitor.settle()
    found["From the fit until all background work has ended"] = _Wait(time.perf_counter() - fitted)
    return found


def _until_mapped(visitor: Visitor, step: str) -> _Wait:
    """The background work goes on meanwhile."""
    page = visitor.page
    page.evaluate("document.querySelector('.pipe-map')?.classList.add('earlier')")
    page.get_by_test_id("stSidebarNav").get_by_role("link", name=step).click()
    page.wait_for_function("window.mapped > began", polling=100)
    return _Wait(page.evaluate("(mapped - began) / 1000"))


def _pages(visitor: Visitor) -> dict[str, _Wait]:
    page, found = visitor.page, {}

    def time_it(name: str, action: Callable[..., object], *arguments: Any) -> None:
        found[name] = _timed(visitor, action, *arguments)

    def open_it(*steps: str) -> None:
        for step in steps:
            time_it(f"Open {step}" + " again" * (step in _FIRST_PAGES), visitor.step, step)

    open_it("Overview", "Data", "Explore", "Models", "Diagnostics", "Compare", "Priorities")
    time_it("Move the share renewed", page.get_by_role("slider").press, "ArrowRight")
    time_it("Change the years ahead", visitor.type, "Years ahead", 7)
    time_it("Search the ranking", visitor.type, "Pipe id or street", "oak")
    time_it("Pick a pipe on the map", _click_a_pipe, visitor)
    open_it("Costs and risk", "Plan")
    page.get_by_role("radio", name="Spend this much").click()
    visitor.settle()
    time_it("Move the budget", visitor.type, "Budget a year", 20_000_000)
    time_it("Change the plan's years", visitor.type, "Years", 8)
    open_it("Programme")
    time_it("Find a street", visitor.type, "Find a street or pipe", "elm")
    open_it("Outlook")
    time_it("Open Report, written for the changed plan", visitor.step, "Report")
    found["Download the slides"] = _clocked(visitor.download, "Download as PowerPoint")
    found["Download the project file"] = _clocked(visitor.download, "Save the project")
    visitor.step("Explore")
    time_it("Change the units, and save that", page.get_by_test_id("stSidebar").get_by_text("US", exact=True).click)
    return found


def _click_a_pipe(visitor: Visitor) -> None:
    shown = Map(visitor)
    shown.click(shown.leading_pipe())
    visitor.expect_text("Why this")


def _beside_a_fit(visitor: Visitor, second: Visitor) -> dict[str, _Wait]:
    """The second visitor has the smallest town. Each page is opened while the first one's fit is under way."""
    # The large study may have put this one to rest on disk, so it is opened again, and its pages are seen once.
    second.open("explore")
    second.page.evaluate(_STOPWATCH)
    for step in _SECOND_VISITORS_PAGES:
        second.step(step)
    alone = max(_timed(second, second.step, step) for step in _SECOND_VISITORS_PAGES)
    visitor.step("Models")
    visitor.waits, beside = False, []
    for step in _SECOND_VISITORS_PAGES:
        visitor.page.get_by_role("button", name="Fit the model").click()
        visitor.expect_text("Fitting")
        beside.append(_timed(second, second.step, step))
    # Work that is left would slow the next town.
    visitor.open("explore")
    while visitor.work.count():
        visitor.work.first.get_by_role("button", name="Cancel").click()
        visitor.settle()
    return {"A second visitor's slowest page, alone": alone, "The same, while the first visitor fits": max(beside)}
