import os

import pytest


def absent(reason):
    """Skips a test whose data or program is missing; but CI must have them all."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
