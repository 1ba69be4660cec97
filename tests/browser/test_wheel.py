import os
import subprocess
import sys
import sysconfig
import zipfile

from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.support import ROOT


def test_the_wheel_serves_its_pages_and_assets_away_from_the_checkout(visitors, tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    # Without `site`, Python ignores the link by which the checkout is installed.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    command = [sys.executable, "-S", "-m", "pipefail_core", "app", "--port"]
    with serving(command, tmp_path, os.environ | {"PYTHONPATH": path}) as url:
        visitor = visitors(url)
        visitor.open("data")
        visitor.press("Load the demo town")
        visitor.expect_finding("14,980 pipes")
        expect(visitor.page.locator(".finding")).to_have_css("border-left-width", "4px")
        main_button = visitor.page.get_by_role("button", name="Answer the three questions")
        expect(main_button).to_have_css("background-color", "rgb(11, 106, 162)")
