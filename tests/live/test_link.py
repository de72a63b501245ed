"""Link files and options that are wrong. None of these may reach a socket."""

import socket
import sys
from types import SimpleNamespace

import pytest

import steamfleet
from running import command
from steamfleet.building.study import prepare
from steamfleet.errors import InputError
from steamfleet.live.emulator.plc import points_of
from steamfleet.live.emulator.table import link_text
from steamfleet.live.link import load_link
from steamfleet.live.protocols import PACKAGES

HERE, SECRET = "opc.tcp://127.0.0.1:4840", "correct-horse"


@pytest.fixture(autouse=True)
def no_network(monkeypatch, tmp_path):
    def refuse(*_, **__):
        pytest.fail("It went to the network.")

    for name in ("socket", "getaddrinfo", "gethostbyname"):
        monkeypatch.setattr(socket, name, refuse)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def text():
    study = prepare(steamfleet.load_scenario("paper"))
    return link_text(points_of(study), study.names, HERE, None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (HERE, "opc.tcp://plc.invalid:4840", "--write to another machine"),
        (HERE, "opc.tcp://127.0.0.1.invalid:4840", "--write to another machine"),
        (HERE, "opc.tcp://192.0.2.1:4840", "--write to another machine"),
        (HERE, f"opc.tcp://me:{SECRET}@127.0.0.1:4840", "password in STEAMFLEET_PASSWORD"),
        (HERE, "http://127.0.0.1:4840", "opc.tcp://HOST:PORT"),
        ('policy = "none"', f'password = "{SECRET}"', "belongs in the environment"),
        ('policy = "none"', "", "give `server_certificate`"),
        ('[security]\npolicy = "none"', "", "give `server_certificate`"),
        ('policy = "none"', 'server_certificate = "link.toml"', "no X.509 certificate"),
        ('policy = "none"', 'policy = "none"\nuser = "me"', "in the variable STEAMFLEET_PASSWORD"),
        ('name = "B2"', 'name = "B7"', "under the same name"),
        ('1.Steam", unit = "t/h"', '1.Steam"', "steam of B1: give its `unit`"),
        ('1.Steam", unit = "t/h"', '1.Steam", unit = "bar"', "not a unit of mass flow"),
        ("ns=2;s=Boiler1.Steam", "Boiler1.Steam", "'B1', steam.node: 'Boiler1.Steam' is no node"),
        ("Boiler1.SetPoint", "Boiler2.Steam", "can serve nothing else"),
        ("heartbeat =", "hartbeat =", "Did you mean `heartbeat`?"),
        ("heartbeat =", "# ", "lacks signals that --write needs: heartbeat"),
        ("[plant]", "[plant", "not a TOML file"),
    ],
)
def test_a_wrong_link_is_refused(tmp_path, capsys, monkeypatch, text, old, new, message):
    monkeypatch.delenv("STEAMFLEET_PASSWORD", raising=False)
    assert old in text
    (tmp_path / "link.toml").write_text(text.replace(old, new))
    status, out, error = command(capsys, "live", "--write")
    assert status == 2 and message in error and SECRET not in out + error


@pytest.mark.parametrize("host", ["localhost", "127.0.0.2", "[::1]"])
def test_this_machine_needs_no_security(tmp_path, text, host):
    (path := tmp_path / "link.toml").write_text(text.replace("127.0.0.1", host))
    load_link(path).require_security(write=True)
    assert not load_link(path).secure


def test_names_stay_text_in_a_link_file(tmp_path):
    names = ['a"\n[security]'.replace("\n", "\\n"), "Kessel ü 🔥", "'''", "\\", "#"]
    study = prepare(steamfleet.load_scenario("paper"))
    path = tmp_path / "link.toml"
    path.write_text(link_text(points_of(study), names, HERE, 'my "pins"'), encoding="utf-8")
    assert [boiler.name for boiler in load_link(path).boilers] == names


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("live", "--link", "none.toml"), "Cannot read the link file"),
        (("live", "--duration", "0"), "--duration"),
        (("live", "--page", "there"), "--page takes"),
        (("emulate", "--speed", "0"), "--speed"),
        (("emulate", "--port", "70000"), "--port"),
        (("emulate",), "was not written by `steamfleet emulate`"),
    ],
)
def test_wrong_options(tmp_path, capsys, text, words, message):
    (tmp_path / "link.toml").write_text(mine := text.partition("\n")[2])
    status, _, error = command(capsys, *words)
    assert status == 2 and message in error and (tmp_path / "link.toml").read_text() == mine


@pytest.mark.parametrize("name", ["emulate", "live"])
def test_without_the_extra(tmp_path, capsys, monkeypatch, text, name):
    (tmp_path / "link.toml").write_text(text)
    monkeypatch.setitem(sys.modules, "asyncua", None)
    status, _, error = command(capsys, name)
    assert status == 2 and 'pip install ".[live]"' in error


def test_a_protocol_is_one_package_and_one_line(tmp_path, capsys, monkeypatch, text):
    def wire_for(link):
        raise InputError(f"The toy was asked for {link.plant.demand.node}.")

    toy = SimpleNamespace(standard_node=str.lower, wire_for=wire_for)
    monkeypatch.setitem(sys.modules, "toy_protocol", toy)
    monkeypatch.setitem(PACKAGES, "toy", "toy_protocol")
    text = text.replace("opc.tcp:", "toy:").replace("ns=2;s=", "register ")
    (tmp_path / "link.toml").write_text(text)
    status, _, error = command(capsys, "live", "--check")
    assert status == 2 and "The toy was asked for register Plant.Demand." in error

    (tmp_path / "link.toml").write_text(text.replace("Boiler1.SetPoint", "BOILER2.STEAM"))
    assert "can serve nothing else" in command(capsys, "live", "--check")[2]
