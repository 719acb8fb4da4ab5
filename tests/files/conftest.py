import pytest


@pytest.fixture
def save(tmp_path):
    """Return a function that saves text or bytes exactly as given, and returns the path."""

    def save(content, name="edges.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save
