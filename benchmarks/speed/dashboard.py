"""The real dashboard in Chromium: how long a control takes, and five visitors at once."""

import os
import shutil
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.speed.measure import PIPEFAIL, largest_child, town
from benchmarks.tables import header, row
from tests.browser.driver import QUIET_CHROMIUM, Visitor, serving

_SIZES, _VISITORS = (15_000, 100_000), 5
# From the key or click to the moment that the page's script has last stopped.
_STOPWATCH = """() => {
    const app = document.querySelector('[data-testid=stApp]');
    for (const kind of ['keydown', 'pointerdown']) addEventListener(kind, () => window.began = performance.now(), true);
    new MutationObserver(() => window.ended = performance.now())
        .observe(app, {attributeFilter: ['data-test-script-state']});
}"""


def run(folder: Path) -> None:
    if not shutil.which("chromium"):
        print("Chromium is not installed, so the dashboard was not measured.")
        return
    with serving([*PIPEFAIL, "app", "--port"], Path.cwd(), dict(os.environ)) as url:
        found = [_visit(url, town(folder, size), _controls) for size in _SIZES]
        header("action, in seconds", *(f"{size:,} pipes" for size in _SIZES))
        for action in found[0]:
            row(action, *(f"{times[action]:.2f}" for times in found))
        start = time.perf_counter()
        with ThreadPoolExecutor(_VISITORS) as pool:
            plans = list(pool.map(partial(_visit, url, town(folder, _SIZES[-1])), [_to_a_plan] * _VISITORS))
        print(
            f"\n{len(plans)} visitors at once each uploaded {_SIZES[-1]:,} pipes, fitted `auto` and made a plan, in "
            f"{time.perf_counter() - start:.0f} s in all. Their answers "
            f"{'agree' if len(set(plans)) == 1 else 'differ'}. The server's peak was {largest_child():,.0f} MiB."
        )


def _visit(url: str, files: tuple[Path, Path], work: Callable[[Visitor], Any]) -> Any:
    with sync_playwright() as playwright:
        visitor = Visitor(
            playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET_CHROMIUM), url
        )
        visitor.load(*files)
        visitor.step("Models")
        return work(visitor)


def _to_a_plan(visitor: Visitor) -> str:
    visitor.press("Fit the model")
    visitor.expect_finding("expects")
    visitor.step("Plan")
    visitor.expect_finding("avoids")
    return visitor.page.locator(".finding").inner_text()


def _controls(visitor: Visitor) -> dict[str, float]:
    def timed(action: Callable[..., None], *arguments: Any) -> float:
        action(*arguments)
        return visitor.page.evaluate("ended - began") / 1000

    def typical(action: Callable[..., None], label: str, *values: Any) -> float:
        return median(timed(action, label, value) for value in values)

    def slide(_: str, key: str) -> None:
        visitor.page.get_by_role("slider").press(key)
        visitor.settle()

    visitor.page.evaluate(_STOPWATCH)
    found = {"Fit `auto` (a refit)": timed(visitor.press, "Fit the model")}
    for step in ("Explore", "Diagnostics", "Compare", "Priorities"):
        found[f"Open {step}{' (a refit)' * (step == 'Compare')}"] = timed(visitor.step, step)
    found["Move the share renewed"] = typical(slide, "", *["ArrowRight"] * 3)
    found["Search the ranking"] = typical(visitor.type, "Pipe id or street", "oak", "elm", "wm-1")
    found["Change the years ahead"] = typical(visitor.type, "Years ahead", 3, 7, 10)
    found["Open Plan"] = timed(visitor.step, "Plan")
    visitor.page.get_by_role("radio", name="Spend this much").click()
    visitor.settle()
    found["Move the budget"] = typical(visitor.type, "Budget a year", 3_000_000, 20_000_000, 50_000_000)
    found["Change the strategy"] = typical(
        visitor.choose, "Strategy", "Oldest first", "Highest break rate", "Most breaks"
    )
    found["Change the plan's years"] = typical(visitor.type, "Years", 5, 8, 15)
    found["Open Report"] = timed(visitor.step, "Report")
    found["Return to a page"] = median(
        timed(visitor.step, step) for step in ("Data", "Models", "Compare", "Priorities", "Plan")
    )
    return found
