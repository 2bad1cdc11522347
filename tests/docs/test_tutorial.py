"""``.ci/run`` follows the tutorial itself, with an installed wheel."""

import pytest

from tools.tutorial import follow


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
