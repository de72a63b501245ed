import stat
import zipfile
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from steamfleet.errors import InputError
from steamfleet.fmi import archive
from steamfleet.fmi.archive import relative_path, unpack


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("STEAMFLEET_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "unpacked"


def zipped(folder, *members, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(folder / "a.fmu", "w", compression) as file:
        for name, content in (("modelDescription.xml", "<x/>"), *members):
            file.writestr(name, content)
    return folder / "a.fmu"


def test_an_archive_is_unpacked_once_and_again_when_it_changes(tmp_path):
    path = zipped(tmp_path, ("resources\\table.txt", "1"), ("./empty/", ""))
    folder = unpack(path)
    assert (folder / "resources" / "table.txt").read_text() == "1"
    assert (folder / "empty").is_dir()
    (folder / "mark").touch()
    assert (unpack(path) / "mark").exists()
    changed = unpack(zipped(tmp_path, ("resources/table.txt", "2")))
    assert (changed / "resources" / "table.txt").read_text() == "2"


@pytest.mark.parametrize("name", ["../out", "a/../../out", "..\\out", "{}/out", "C:out", ".. /out"])
def test_a_path_that_leaves_the_folder_is_refused(tmp_path, name):
    path = zipped(tmp_path, (zipfile.ZipInfo(name.format(tmp_path)), "x"))
    with pytest.raises(InputError, match="leaves its folder"):
        unpack(path)
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path]


@given(st.lists(st.sampled_from(["..", ".", "/", "\\", "a", " ", "C:", "nul"])).map("".join))
def test_an_accepted_name_stays_inside_on_every_system(name):
    if (path := relative_path(name)) is not None:
        for flavour in (PurePosixPath, PureWindowsPath):
            assert not flavour(path).anchor
            assert ".." not in flavour(path).parts


def test_a_link_is_refused(tmp_path):
    link = zipfile.ZipInfo("resources")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with pytest.raises(InputError, match="'resources' is a link"):
        unpack(zipped(tmp_path, (link, str(tmp_path))))


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_ARCHIVE_BYTES", 100, "is 0 MB, and the limit"),
        ("MAX_UNPACKED_BYTES", 2 * 10**6, "unpacks to 3 MB, and the limit is 2 MB"),
        ("MAX_DESCRIPTION_BYTES", 2, "has a modelDescription.xml of"),
        ("MAX_MEMBERS", 1, "holds 2 files, and the limit is 1"),
    ],
)
def test_limits_refuse_before_anything_is_written(
    tmp_path, cache, monkeypatch, limit, value, message
):
    path = zipped(tmp_path, ("zeros", bytes(3 * 10**6)), compression=zipfile.ZIP_DEFLATED)
    monkeypatch.setattr(archive, limit, value)
    with pytest.raises(InputError, match=message):
        unpack(path)
    assert not cache.exists()


def test_a_damaged_archive_leaves_no_folder(tmp_path, cache):
    path = zipped(tmp_path, ("table", "0123456789"))
    path.write_bytes(path.read_bytes().replace(b"0123456789", b"9876543210"))
    with pytest.raises(InputError, match="not a readable FMU"):
        unpack(path)
    assert not [entry for entry in cache.iterdir() if entry.is_dir()]


def test_other_files_are_told_apart(tmp_path):
    (tmp_path / "text.fmu").write_text("model Boiler end Boiler;")
    with pytest.raises(InputError, match="An FMU is a ZIP archive"):
        unpack(tmp_path / "text.fmu")
    with zipfile.ZipFile(tmp_path / "nested.fmu", "w") as file:
        file.writestr("Boiler/modelDescription.xml", "<x/>")
    with pytest.raises(InputError, match="zip the folder's content"):
        unpack(tmp_path / "nested.fmu")


def test_a_name_in_utf_8_is_read_as_that_even_if_the_archive_does_not_say_so(tmp_path):
    path = zipped(tmp_path, ("resources/K__hlhaus/eff.txt", "1"), ("resources/Süd.txt", "2"))
    path.write_bytes(path.read_bytes().replace(b"K__hlhaus", "Kühlhaus".encode()))
    resources = unpack(path) / "resources"
    assert (resources / "Kühlhaus" / "eff.txt").read_text() == "1"
    assert (resources / "Süd.txt").read_text() == "2"
    (resources / "Kühlhaus").rename(resources / "Kühlhaus".encode().decode("cp437"))
    assert (unpack(path) / "resources" / "Kühlhaus" / "eff.txt").read_text() == "1"
