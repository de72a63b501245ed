"""The runner of the examples passes a sound page, and fails each kind of stale one."""

import os

import pytest

from docs.examples import check_page

pytestmark = pytest.mark.skipif(os.name == "nt", reason="it needs a POSIX shell")


def block(language, text, marker=None):
    comment = f"<!-- {marker} -->" if marker else ""
    return f"{comment}\n```{language}\n{text}\n```\n"


def check(tmp_path, *blocks):
    page, folder = tmp_path / "page.md", tmp_path / "work"
    page.write_text("".join(blocks), encoding="utf-8")
    folder.mkdir()
    check_page(page, folder)
    return folder


def test_blocks_build_on_each_other(tmp_path):
    folder = check(
        tmp_path,
        block("csv", "time_s,steam [t/h]\n0,3.6\n60,7.2\n120,36", "file: a b/load.csv"),
        block("sh", "cd 'a b' && steamfleet demand \\\n  load.csv  # it's small"),
        block("text", "time_s,demand_kg_s\n...\n120,10.1", "output"),
        block("python", "gas = 41"),
        block("python", "open('gas.txt', 'w').write(str(gas + 1))"),
        block("sh", "cat gas.txt | tr 4 5 > copy.txt"),
        block("toml", 'start = { time = "30 min" }'),
        block("toml", '[[boiler]]\nfuel = "electricity"\nnameplate.capacity = "3 MW"'),
        block("toml", '[plant]\ndemand = { node = "input:10", unit = "t/h" }'),
        block("sh", "steamfleet audit log.csv > out.txt && touch ran", "not run: needs a log"),
    )
    assert (folder / "a b" / "copy.txt").read_text() == "52"
    assert not (folder / "a b" / "ran").exists()


PRINTS = block("python", r"print('Gas 100 kg\nSteam 5 t\nSaved 1.0 %')")
STALE = {
    "number": (PRINTS + block("text", "Gas 103 kg", "output"), "7: this line was not"),
    "sign": (PRINTS + block("text", "Saved -1.0 %", "output"), "7: this line was not"),
    "gap": (PRINTS + block("text", "Gas 100 kg\nSaved 1.0 %", "output"), "8: this line was not"),
    "order": (PRINTS + block("text", "Steam 5 t\n...\nGas 100 kg", "output"), "9: this line"),
    "flag": (block("sh", "true\nsteamfleet run --fats"), "4: .* status 2"),
    "flag not run": (block("sh", "cd x && steamfleet run --fats", "not run: slow"), "3: .*--fats"),
    "command": (block("sh", "false | cat"), "3: .* status 1"),
    "key": (block("toml", "[control]\nhorizn = 4"), "2: .*control.horizn"),
    "boiler's key": (block("toml", "[[boiler]]\nnameplate.size = 4"), "2: .*nameplate.size"),
    "bare key": (block("toml", "start = { tme = 4 }"), "2: .*no part of a scenario"),
    "unit": (block("toml", '[demand]\npeak = "4 bar"'), "2: .*demand.peak"),
    "name": (block("python", "import steamfleet\nsteamfleet.walk()"), "2: .*line 4.*walk"),
    "syntax": (block("python", "print(", "not run: slow"), "2: .*SyntaxError"),
    "no reason": (block("sh", "true", "not run"), "2: the comment must"),
    "language": (block("bash", "true"), "2: .*cannot be tested"),
}


@pytest.mark.parametrize("kind", STALE)
def test_a_stale_example_fails_at_its_line(kind, tmp_path):
    page, message = STALE[kind]
    with pytest.raises(pytest.fail.Exception, match=f"(?s)page.md:{message}"):
        check(tmp_path, page)
