"""The examples in the README and the manual run as printed."""

import re
import shlex

import pytest

from tests.support import ROOT


@pytest.mark.parametrize("page", ["README.md", "docs/command.md"])
def test_the_examples_run(page, command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / page).read_text("utf-8")
    lines = re.findall(r"^pipefail (.*)$", re.sub(r"(?s)```text.*?```", "", text), re.MULTILINE)
    assert len(lines) >= 2
    for line in lines:
        words = shlex.split(line)
        assert command(*words, *(["--pipes", 3000] if words[0] == "demo" else []))[0] == 0, line
    for example in re.findall(r"(?s)```python\n(.*?)```", text):
        exec(example, {})
        assert "Total(expected=" in capsys.readouterr().out


def test_every_link_within_the_manual_leads_to_a_file_and_a_heading():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)$", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], (
                    page.name
                )
