"""Wires to a Modbus peer on loopback, for signals that a test spells out."""

from steamfleet.live.link import Link, Signal
from steamfleet.live.modbus.client import ModbusWire


def wire_and_nodes(port, signals, **settings):
    """`signals` are as in a link file. Each stands as a state of a boiler of its own."""
    boilers = [
        {"name": f"B{i}", "running": signal, "ready": signal, "tripped": signal}
        for i, signal in enumerate(signals)
    ]
    table = {"endpoint": f"modbus://127.0.0.1:{port}", "modbus": settings, "boiler": boilers}
    nodes = [Signal.model_validate(signal).address for signal in signals]
    return ModbusWire(Link.model_validate(table)), nodes
