"""A terminal that blocks, and the ways of asking `live` to stop."""

import signal
import threading
import time

import pytest

from steamfleet.live.display.terminal import MAX_WAITING, Terminal
from steamfleet.live.stop_signals import (
    CTRL_CLOSE_EVENT,
    SIGNALS,
    console_handler,
    interrupting_on_stop_signals,
)


def test_a_blocked_terminal_holds_nothing_up_and_says_what_it_lost():
    blocked, go_on, printed = threading.Event(), threading.Event(), []

    def say(line):
        blocked.set()
        printed.append(line if go_on.wait(30) else "the caller was held up")

    terminal = Terminal(say)
    terminal.say("first")
    blocked.wait(30)
    for k in range(MAX_WAITING + 5):
        terminal.say(str(k))
    go_on.set()
    terminal.close()
    assert printed[:-1] == ["first", *map(str, range(MAX_WAITING))]
    assert "5 lines were dropped" in printed[-1]


@pytest.fixture
def own_handlers():
    """So that no signal ends the tests, or is ignored by what started them."""

    def fail(*_):
        pytest.fail("The signal was not taken over.")

    numbers = [getattr(signal, name) for name in SIGNALS if hasattr(signal, name)]
    before = {number: signal.signal(number, fail) for number in numbers}
    yield fail
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.mark.parametrize("name", [name for name in SIGNALS if hasattr(signal, name)])
def test_a_stop_signal_interrupts_once(own_handlers, name):
    number = getattr(signal, name)
    with interrupting_on_stop_signals():
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(number)
        signal.raise_signal(number)
    assert signal.getsignal(number) is own_handlers


def test_a_closed_console_waits_for_the_hand_back(own_handlers):
    """Windows is simulated by the thread on which it would call the handler."""
    finished = threading.Event()
    handle = console_handler(finished)
    windows = threading.Timer(0.05, handle, [CTRL_CLOSE_EVENT])

    def cycle():
        windows.start()
        for _ in range(3000):
            time.sleep(0.01)

    with interrupting_on_stop_signals(), pytest.raises(KeyboardInterrupt):
        cycle()
    assert windows.is_alive() and not handle(0)
    finished.set()
    windows.join()
