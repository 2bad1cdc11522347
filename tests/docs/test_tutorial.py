import json
import os
import shlex

import pytest

from tests.campaigns import SEISREL
from tools.tutorial import PAGE, follow


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.setenv("SEISREL", os.environ.get("SEISREL", shlex.join(SEISREL)))
    follow(PAGE.read_text(encoding="utf-8"), tmp_path)
    summary = json.loads((tmp_path / "out/frame/summary.json").read_text())
    assert summary["audit"] == {"cases": 1, "agreeing": 1}


@pytest.mark.parametrize(
    ("commands", "shown", "fault"),
    [
        ("false\necho 3 cases", "3 cases", "exit status 1"),
        ("echo 80 cases", "81 cases", "not printed"),
        ("echo 1.2e-2 a year", "1.2e-3 a year", "not printed"),
    ],
)
def test_a_page_that_is_not_true_fails(tmp_path, commands, shown, fault):
    with pytest.raises(SystemExit, match=fault):
        follow(f"```sh\n{commands}\n```\n```text\n{shown}\n```\n", tmp_path)
