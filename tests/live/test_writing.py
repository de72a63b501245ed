"""The writer, against a server's nodes in a dictionary."""

import numpy as np
import pytest

from steamfleet import Command
from steamfleet.fleet.fleet import Range
from steamfleet.live.cycle.writing import Writer
from steamfleet.live.link import Signal
from steamfleet.live.tags import Tag
from steamfleet.live.wire import GOOD, NodeFacts, Value


class Gateway:
    """It shows a write only after `lag` reads."""

    def __init__(self, heartbeat, lag=0):
        self.kinds = {"s=heartbeat": heartbeat, "s=enable": "Int16", "s=set_point": "UInt16"}
        self.values, self.beats, self.lag = dict.fromkeys(self.kinds, 99), [], lag

    def describe(self, nodes):
        return [NodeFacts(self.kinds[node], True) for node in nodes]

    def write(self, values):
        self.coming, self.reads = {node: value for node, (value, _) in values.items()}, 0
        self.beats += [value for node, value in self.coming.items() if node == "s=heartbeat"]
        return [GOOD] * len(values)

    def read(self, nodes):
        self.values |= self.coming if self.reads >= self.lag else {}
        self.reads += 1
        return [Value(self.values[node]) for node in nodes]


@pytest.mark.parametrize(
    ("kind", "lag", "beats"),
    [
        ("SByte", 0, [*range(1, 101), 1, 2, 0]),
        ("Float", 2, [*range(1, 101), 1, 2, 0]),
        ("Boolean", 0, [True, False] * 51),
    ],
)
def test_heartbeats_and_integer_nodes(kind, lag, beats):
    tags = {
        ("heartbeat", None): Tag("heartbeat", None, "", Signal(node="s=heartbeat")),
        ("enable", 0): Tag("enable", 0, "", Signal(node="s=enable", invert=True)),
        ("set_point", 0): Tag("set_point", 0, "", Signal(node="s=set_point"), 1 / 3600),
    }
    gateway, window = Gateway(kind, lag), Range(np.array([0.5]), np.array([1.0002]))
    writer = Writer(gateway, tags, lambda pause: None)
    for _ in range(102):
        in_force = writer.send(Command([1.0002], [Command.PRODUCE]), window, lambda read: True)
    writer.release()
    assert gateway.beats == beats and in_force == pytest.approx([1.0])
    assert (gateway.values["s=enable"], gateway.values["s=set_point"]) == (0, 3600)
