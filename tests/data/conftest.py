import pytest

from steamfleet.data import ReadOptions, read_series


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file."""

    def read(content, kind="steam", **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, ReadOptions(**options), kind)

    return read


@pytest.fixture
def read_values(read):
    """Read values a minute apart."""

    def read_values(values, header="steam_kg_s", **options):
        rows = "".join(f"{60 * i},{value}\n" for i, value in enumerate(values))
        return read(f"time_s,{header}\n{rows}", **options)

    return read_values
