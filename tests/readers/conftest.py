import pytest

from graphoracle.readers import read


def pytest_collection_modifyitems(items):
    """Make a notice fail any reader test that does not expect it."""
    for item in items:
        if item.path.parent.name == "readers":
            strict = pytest.mark.filterwarnings("error::graphoracle.base.errors.InputWarning")
            item.add_marker(strict, append=False)


@pytest.fixture
def write(tmp_path):
    def write(content, name="graph.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read_text(write):
    return lambda content, name="graph.txt", **options: read(write(content, name), **options)
