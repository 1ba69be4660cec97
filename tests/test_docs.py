"""The examples in the README and the manual run as printed."""

import re
import shlex

from tests.support import ROOT


def test_the_examples_run(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"^pipefail (.*)$", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    assert len(lines) >= 3
    for line in lines:
        words = shlex.split(line)
        assert command(*words, *(["--pipes", 3000] if words[0] == "demo" else []))[0] == 0, line
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "command.md").read_text("utf-8"), re.DOTALL):
        exec(example, {})
    assert "past-breaks" in capsys.readouterr().out
