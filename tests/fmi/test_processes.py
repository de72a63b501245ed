"""FMUs in child processes: independence, restarts, and what is left afterwards."""

import os
import pickle
import subprocess
import sys
import tempfile
import textwrap
import threading
from contextlib import closing

import psutil
import pytest

from fmu_factory import make_fmu
from running import assert_ends
from steamfleet.errors import InputError
from steamfleet.fmi import remote
from steamfleet.fmi.description import read_fmu
from steamfleet.fmi.parameters import start_values
from steamfleet.fmi.remote import RemoteInstance


def prepared(path, output="m_fuel", **values):
    model = read_fmu(path)
    setup = model.setup([model.variables["m_steam"]], [model.variables[output]])
    return setup, start_values(model.variables, values)


def test_instances_that_share_memory_stay_independent_and_start_afresh(tmp_path):
    setup, _ = prepared(make_fmu(tmp_path / "a.fmu", defines=["STATIC"]))
    with closing(RemoteInstance(setup, 60)) as a, closing(RemoteInstance(setup, 60)) as b:
        a.start({}, [1.0], None)
        alone = a.step(0, 10, [1.0])
        assert a.start({}, [1.0], None) == [0.0]
        b.start({}, [3.0], None)
        assert b.step(0, 10, [3.0]) > alone
        assert a.step(0, 10, [1.0]) == alone


def test_an_fmu_that_can_be_instantiated_once_per_process_can_start_again(tmp_path, monkeypatch):
    monkeypatch.setenv("TOY_INSTANCES", "0")
    setup, _ = prepared(make_fmu(tmp_path / "a.fmu", defines=["ONCE"]), "instances")
    with closing(RemoteInstance(setup, 60)) as instance:
        assert [instance.start({}, [1.0], None) for _ in range(2)] == [[1.0], [1.0]]


def test_a_soak_leaks_nothing_and_no_process_sees_all_the_instances(tmp_path, monkeypatch):
    path = make_fmu(tmp_path / "a.fmu")
    setup, _ = prepared(path, "instances")
    _, ignored = prepared(path, stubborn=2)
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setenv("TOY_INSTANCES", "0")
    me = psutil.Process()

    def held():
        handles = me.num_handles() if sys.platform == "win32" else me.num_fds()
        return handles, threading.active_count(), me.children(), list(scratch.iterdir())

    before = held()
    with closing(RemoteInstance(setup, 60)) as instance:
        counts = [instance.start({}, [1.0], None)[0] for _ in range(210)]
        with pytest.raises(InputError):
            instance.start(ignored, [1.0], None)
    assert max(counts) <= remote.STARTS_PER_PROCESS
    assert held() == before


def script(tmp_path, body, **values):
    """A script with no `__main__` guard, which has `setup` and `values`."""
    job = prepared(make_fmu(tmp_path / "a.fmu"), **values)
    (tmp_path / "job").write_bytes(pickle.dumps(job))
    (tmp_path / "scratch").mkdir()
    head = """
        import pickle
        from steamfleet.fmi.remote import RemoteInstance
        setup, values = pickle.load(open("job", "rb"))
    """
    (tmp_path / "script.py").write_text(textwrap.dedent(head) + textwrap.dedent(body))
    return subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path / "scratch")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def test_a_plain_script_hears_nothing_of_the_fmu_and_need_not_close_it(tmp_path):
    body = """
        import multiprocessing
        multiprocessing.current_process().daemon = True  # as in a pool's worker
        instance = RemoteInstance(setup, 60)
        instance.start(values, [4.0], None)
        for k in range(5000):  # more chatter than a pipe holds
            gas = instance.step(10 * k, 10, [3.6])
        print(round(gas[0], 1))
    """
    with script(tmp_path, body, fault="chatter") as parent:
        assert parent.communicate(timeout=120)[0] == "230.4\n"
    assert not list(tmp_path.rglob("toy.log"))
    assert not list((tmp_path / "scratch").iterdir())


def test_a_hung_child_dies_with_its_parent(tmp_path):
    body = """
        import threading, time
        instance = RemoteInstance(setup, 600)
        instance.start(values, [4.0], None)
        threading.Thread(target=instance.step, args=(0, 10, [4.0])).start()
        while "last words" not in instance._process._child.log:
            time.sleep(0.01)
        print("hung", flush=True)
    """
    with script(tmp_path, body, fault="hang") as parent:
        try:
            assert parent.stdout.readline() == "hung\n"
            child = psutil.Process(parent.pid).children(recursive=True)[-1]
        finally:
            parent.kill()
    assert_ends(child.pid, "the child outlived its parent")
    assert not list((tmp_path / "scratch").iterdir())
