import pytest

import steamfleet

pytest.importorskip("asyncua", reason="the extra `live` is not installed")


@pytest.fixture(scope="session")
def served(tmp_path_factory, private_cache):
    """One encrypted server on loopback, for any plant of five boilers with no header."""
    from live_bench import serving

    with serving(steamfleet.load_scenario("paper"), tmp_path_factory.mktemp("served")) as served:
        yield served
