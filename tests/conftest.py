import gc
import os
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from steamfleet.export import embedded
from steamfleet.export.omc import find_omc
from steamfleet.locations import library_dir

OMC = find_omc()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_configure():
    """For the parallel workers and the processes that tests start. Further BLAS threads would spin
    on the core that another worker needs."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    """The libraries and tests that are loaded by now stay for good. Left to itself, the garbage
    collector would look through all of them again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000, 10, 10)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """One empty cache for the whole test run, shared by its parallel workers."""
    root = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        root = root.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STEAMFLEET_CACHE", str(root / "cache"))
        yield


@pytest.fixture(scope="session", autouse=True)
def hidden_omc(tmp_path_factory):
    """`auto` takes the embedded exporter on any machine, in child processes too.

    An export with OpenModelica takes too long to have one in every test.
    """

    def without_omc(folder):
        if not shutil.which("omc", path=folder):
            return folder
        links = tmp_path_factory.mktemp("bin")
        for program in Path(folder).absolute().iterdir() if os.name != "nt" else ():
            if program.name != "omc":
                (links / program.name).symlink_to(program)
        return str(links)

    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("OPENMODELICAHOME", raising=False)
        patch.setenv("PATH", os.pathsep.join(map(without_omc, os.get_exec_path())))
        yield


@pytest.fixture(scope="session", autouse=True)
def quick_exports_of_edits():
    """Edited models and the examples run only briefly, so optimizing their C would take longer
    than it saves."""
    export = embedded.export_embedded

    def quick(model, roots, target, key, frontend=None, optimize=True):
        runs_long = roots == [library_dir()] and ".Examples." not in model
        export(model, roots, target, key, frontend, optimize and runs_long)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(embedded, "export_embedded", quick)
        yield


@pytest.fixture(autouse=True)
def ctrl_c():
    """A shell makes its background jobs ignore Ctrl-C, and some tests press it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def omc(monkeypatch, tmp_path_factory):
    """Lets the product find the real OpenModelica again."""
    if OMC is None:
        pytest.skip("OpenModelica is not installed")
    monkeypatch.setenv("OPENMODELICAHOME", str(OMC.parents[1]))
    libraries = Path.home() / ".openmodelica" / "libraries"
    if os.name != "nt" and "OPENMODELICALIBRARY" not in os.environ:
        # Under its usual name, this folder makes omc download a missing index of packages.
        link = tmp_path_factory.mktemp("omc") / "libraries"
        link.symlink_to(libraries)
        monkeypatch.setenv("OPENMODELICALIBRARY", str(link))


@pytest.fixture
def plant_data():
    """The folder of measured plant data, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the measured plant data is not beside this checkout")
    return folder
