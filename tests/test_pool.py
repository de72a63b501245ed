"""The pool of processes that comparisons and sweeps share."""

import pytest

from steamfleet.processes.parent import ChildFailure
from steamfleet.processes.pool import ProcessPool

CHILD = """
from steamfleet.processes.child import serve
serve(lambda text: print(text) or text)
"""


@pytest.fixture
def echo(tmp_path, monkeypatch):
    """A module whose process prints what it is sent, and sends it back."""
    (tmp_path / "echo_child.py").write_text(CHILD)
    monkeypatch.syspath_prepend(tmp_path)
    return "echo_child"


def test_children_are_prepared_once_and_used_again_unless_they_failed(echo):
    prepared = []
    pool = ProcessPool(echo, prepared.append)
    with pool.borrow() as first, pool.borrow() as second:
        assert not pool.idle
    assert pool.idle
    with pytest.raises(ValueError, match="midway"), pool.borrow() as failed:
        raise ValueError("midway")
    with pool.borrow() as sound:
        assert sound.call(("text",), 60) == "text"
    assert prepared == [first, second]
    assert {failed, sound} == {first, second}
    assert (failed.alive, sound.alive) == (False, True)
    pool.close()
    assert not sound.alive
    with pytest.raises(ChildFailure, match="called off"), pool.borrow():
        pass


def test_a_child_can_print_what_the_local_code_page_lacks(echo, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp850")
    pool = ProcessPool(echo)
    with pool.borrow() as child:
        child.call(("3 € für Kessel α",), 60)
    pool.close()
    assert child.log == ("3 € für Kessel α",)
