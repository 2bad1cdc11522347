import pytest

from tests.campaigns import write_library


@pytest.fixture(scope="session")
def records(tmp_path_factory):
    """Seven short recordings, to be read and not changed."""
    return write_library(tmp_path_factory.mktemp("library") / "records")
