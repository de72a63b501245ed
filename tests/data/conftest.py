import pytest

from steamfleet.data import ReadOptions, read_series
from steamfleet.data.logs.plant_log import read_plant_log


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


@pytest.fixture
def read_log(tmp_path):
    def read_log(files, options=None, **stated):
        files = files if isinstance(files, dict) else {"log.csv": files}
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        paths = [tmp_path / name for name in files]
        return read_plant_log(paths, ReadOptions(**options or {}), **stated)

    return read_log
