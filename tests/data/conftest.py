import pytest

from roughcast.data import read


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a new file, and give its path."""

    def write_file(content, name="prices.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def read_text(write):
    return lambda content, **options: read(write(content), **options)
