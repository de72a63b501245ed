from hypothesis import given, settings
from hypothesis import strategies as st

from steamfleet.common.names import shortened
from steamfleet.reporting.figures import plotting


def test_names_that_begin_alike_keep_their_difference():
    names = ["North boiler house No. 1", "North boiler house No. 2", "South boiler house", "B4"]
    assert shortened(names, 12) == ["North boil…1", "North boil…2", "South boile…", "B4"]


@settings(max_examples=200, derandomize=True)
@given(st.lists(st.text("ab ", max_size=12).map("long prefix {} end".format), unique=True))
def test_short_names_differ(names):
    labels = shortened(names, 12)
    assert len(set(labels)) == len(names)
    assert all(len(label) <= 12 for label in labels)


def test_a_name_that_no_font_draws_is_numbered_and_explained(monkeypatch):
    monkeypatch.setattr(plotting, "_fonts", lambda: ["DejaVu Sans"])
    names = ["Котёл", "一号锅炉", "二号锅炉 B"]
    assert plotting.name_labels(names) == ["Котёл", "#2", "#3 B"]
    assert plotting.name_key(names) == " #2 is 一号锅炉; #3 is 二号锅炉 B."
