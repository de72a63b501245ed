"""Every public name explains its arguments and its result, and has an example that runs."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property

import pydantic
import pytest

import steamfleet


def _public():
    """The package, its names, and the methods and properties that its classes define."""
    yield "steamfleet", steamfleet
    for name in steamfleet.__all__:
        yield name, (thing := getattr(steamfleet, name))
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            is_code = inspect.isfunction(value) or isinstance(value, property | cached_property)
            if is_code and not member.startswith("_"):
                yield f"{name}.{member}", value


PUBLIC = dict(_public())


def _section(thing, title):
    found = re.search(rf"^{title}:\n((?: .*\n|\n)*)", inspect.getdoc(thing) + "\n", re.MULTILINE)
    return found[1] if found else ""


def _to_describe(thing):
    if inspect.isclass(thing) and issubclass(thing, pydantic.BaseModel):
        names = thing.model_fields
    elif dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing)]
    else:
        names = inspect.signature(thing).parameters if inspect.isfunction(thing) else ()
    return {name for name in names if name != "self" and not name.startswith("_")}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_argument_and_field_is_described_and_nothing_else(name):
    thing = PUBLIC[name]
    entries = _section(thing, "Args") + _section(thing, "Attributes")
    assert set(re.findall(r"^    \**(\w+): \S", entries, re.MULTILINE)) == _to_describe(thing)
    if inspect.isfunction(thing):
        assert _section(thing, "Returns").strip()


@pytest.mark.parametrize("name", PUBLIC)
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = _section(PUBLIC[name], "Examples")
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "example"}, name, None, 0)
    assert any(step.want for step in example.examples), "It has no example with an output."
    complaints = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    runner.run(example, out=complaints.append)
    assert not complaints, "".join(complaints)
