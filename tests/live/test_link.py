"""Link files and options that are wrong. None of these may reach a socket."""

import re
import socket
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import steamfleet
from running import command
from steamfleet.building.study import prepare
from steamfleet.errors import InputError
from steamfleet.live.cycle.node_values import as_node_value
from steamfleet.live.emulator.plc import points_of
from steamfleet.live.emulator.registers import link_keys, register_map
from steamfleet.live.emulator.table import link_text
from steamfleet.live.link import load_link
from steamfleet.live.protocols import PACKAGES
from steamfleet.live.reading.readings import number_in
from steamfleet.live.tags import tags_of
from steamfleet.live.wire import Value

HERE, SECRET = "opc.tcp://127.0.0.1:4840", "correct-horse"
MODBUS = "modbus://127.0.0.1:502"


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
        ("[plant]", "[plant", "not valid TOML"),
        ("[plant]", "[modbus]\n[plant]", "[modbus] is for an endpoint"),
        ('1.Steam",', '1.Steam", type = "int16",', "`type` is for Modbus"),
        ('1.Enable"', '1.Enable", bit = 0', "can be read but not written"),
        ('1.SetPoint"', '1.SetPoint", index = 0', "can be read but not written"),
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
        (("emulate", "--protocol", "modbus", "--host", "plc.invalid"), "Add --no-security"),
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

    toy = SimpleNamespace(
        standard_node=str.lower, places_of=lambda x, _: [x.node.lower()], wire_for=wire_for
    )
    monkeypatch.setitem(sys.modules, "toy_protocol", toy)
    monkeypatch.setitem(PACKAGES, "toy", "toy_protocol")
    text = text.replace("opc.tcp:", "toy:").replace("ns=2;s=", "register ")
    (tmp_path / "link.toml").write_text(text)
    status, _, error = command(capsys, "live", "--check")
    assert status == 2 and "The toy was asked for register Plant.Demand." in error

    (tmp_path / "link.toml").write_text(text.replace("Boiler1.SetPoint", "BOILER2.STEAM"))
    assert "can serve nothing else" in command(capsys, "live", "--check")[2]


@pytest.fixture(scope="module")
def study():
    return prepare(steamfleet.load_scenario("paper"))


@pytest.fixture(scope="module")
def modbus_text(study):
    """The emulator's link file, with the first boiler's set-point as an integer."""
    points = points_of(study)
    registers = {point: link_keys(at) for point, at in register_map(points).items()}
    text = link_text(points, study.names, MODBUS, None, registers)
    return text.replace('"holding:100", type = "float32"', '"holding:100", scale = 0.01')


def tags_in(text, study, write=True):
    Path("link.toml").write_text(text)
    link = load_link(Path("link.toml"))
    link.require_security(write)
    return tags_of(link, study, write)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (MODBUS, "modbus://plc.invalid:502", "write_without_security = true"),
        (MODBUS, "opc.tcp://127.0.0.1:502", "give `server_certificate`"),
        ("[plant]", '[security]\nuser = "me"\n[plant]', "Take [security] out"),
        ("[plant]", "[modbus]\nunit = 256\n[plant]", "modbus.unit: should be less"),
        ('"coil:100"', '"40001"', "'B1', enable.node: '40001' is no Modbus address"),
        ('"coil:100"', '"coil:65536"', "is no Modbus address"),
        ('"coil:100"', '"discrete:1"', "can only be read"),
        ('"coil:100"', '"coil:100", bit = 1', "is a single bit"),
        ('"coil:100"', '"holding:9", bit = 16', "has the bits 0 to 15"),
        ('"coil:100"', '"holding:9", index = 1', "Modbus has no `index`"),
        ('"coil:100"', '"holding:201"', "can serve nothing else"),  # half of a float32
        ('"coil:100"', '"holding:2", bit = 3', "can serve nothing else"),
        ('"coil:100"', '"coil:100", offset = 1', "no unit, scale or offset"),
        ('"input:101", type = "float32"', '"input:101", bit = 0', "only true or false"),
        ('"input:101"', '"input:65535"', "takes two registers"),
        ("scale = 0.01", "scale = 0.00001", "set point of B1: its uint16 holds 0 t/h to 0.65535"),
        ("scale = 0.01", "scale = 0.01, offset = 1", "and the command goes from 0 to"),
    ],
)
def test_a_wrong_modbus_link_is_refused(study, modbus_text, old, new, message):
    assert old in modbus_text
    with pytest.raises(InputError, match=re.escape(message)):
        tags_in(modbus_text.replace(old, new), study)


def test_advice_from_another_machine_needs_no_key_and_writing_one(study, modbus_text):
    far = modbus_text.replace("127.0.0.1", "plc.invalid")
    assert tags_in(far, study, write=False)
    assert tags_in(far + "[modbus]\nwrite_without_security = true\n", study)


def test_commands_may_share_a_word_bit_by_bit(study, modbus_text):
    text = modbus_text.replace('"coil:100"', '"holding:9", bit = 0')
    tags = tags_in(text.replace('"coil:101"', '"holding:9", bit = 1'), study)
    assert tags["enable", 0].node != tags["feed", 0].node


def test_a_live_zero_is_read_and_written(study, modbus_text):
    tag = tags_in(modbus_text.replace("scale = 0.01", "scale = 0.001, offset = -4"), study)[
        "set_point", 0
    ]
    assert number_in(tag, Value(7600)) == pytest.approx(1.0)  # 3.6 t/h
    assert as_node_value(tag, "UInt16", 1.0, 0.0, 2.0) == 7600 and tag.shown(1.0) == "3.6 t/h"


def test_a_bias_needs_a_register_that_goes_below_zero():
    header = {"header.pressure": "10 barg", "header.master": "pi"}
    study = prepare(steamfleet.load_scenario("factory").with_values(header))
    points = points_of(study)
    registers = {point: link_keys(at) for point, at in register_map(points).items()}
    text = link_text(points, study.names, MODBUS, None, registers)
    old = '"holding:100", type = "float32"'
    assert tags_in(text.replace(old, '"holding:100", offset = -100'), study)
    with pytest.raises(InputError, match="either side of 0"):
        tags_in(text.replace(old, '"holding:100"'), study)


def test_a_solid_fuel_has_no_volume(text):
    study = prepare(steamfleet.load_scenario("paper").with_values({"boiler.B1.fuel": "wood"}))
    assert tags_in(text, study)
    with pytest.raises(InputError, match="gas of B1: a solid fuel is not metered in 'Nm3/h'"):
        tags_in(text.replace('"kg/h"', '"Nm3/h"'), study)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_link_file_as_windows_saves_it(tmp_path, text, encoding):
    (path := tmp_path / "link.toml").write_text(text.replace('"B1"', '"Kühl"'), encoding=encoding)
    assert load_link(path).boilers[0].name == "Kühl"
    path.write_text("\n# Kühl\n" + text, encoding="cp1252")
    with pytest.raises(InputError, match="line 2: not UTF-8"):
        load_link(path)


def test_modbus_cannot_be_browsed(tmp_path, capsys, modbus_text):
    (tmp_path / "link.toml").write_text(modbus_text)
    status, _, error = command(capsys, "live", "--browse")
    assert status == 2 and "controller's manual" in error
