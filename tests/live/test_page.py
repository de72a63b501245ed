"""The operator's page, over HTTP and in a real browser."""

import html
import os
import re
import shutil
import subprocess
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from live_bench import Bench

from running import boilerhouse
from steamfleet.live.display.board import Board
from steamfleet.live.display.page import Page
from steamfleet.live.display.page_server import PageServer
from steamfleet.live.display.wording import Wording
from steamfleet.live.state import State
from steamfleet.live.tags import tags_of

NAME = '<img src=x onerror="document.title=1">'
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    values = {
        "forecast__kind": "perfect",
        "timezone": "UTC",
        "trips__mean_time": "36500 d",  # so that no spare is lit for trips
        "name": NAME,
        "boiler__B1__name": NAME,
    }
    scenario = boilerhouse([[0, 0.8], [4000, 1.9]], "10 min", **values)
    bench, trend = Bench(scenario, tmp_path_factory.mktemp("page"), write=False), []
    bench.run(lambda bench: trend.append(list(bench.client.history.trend)))
    wording = Wording(bench.site, tags_of(bench.link, bench.study, False))
    board, page = Board(wording, write=False), Page(wording, bench.link, "lookahead")

    def html_of(state):
        board.note(state, state.tick)
        return page.html(board.view(), trend[-1])

    return html_of, bench.steps[-1]


def ask(server, method="GET", path="/", **headers):
    with closing(HTTPConnection(urlsplit(server.url).netloc)) as connection:
        connection.request(method, path, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


def test_it_is_one_read_only_page_on_loopback_that_needs_nothing_else(plant):
    html_of, step = plant
    with closing(PageServer("0", lambda: html_of(step.state))) as server:
        status, text = ask(server)
        assert status == 200 and server.url.startswith("http://127.0.0.1:")
        assert ask(server, "POST")[0] == 501 and ask(server, path="/../link.toml")[0] == 404
        assert ask(server, Host="other.invalid")[0] == 403
    assert not re.search(r"https?:|<form|<input|<button|<img|<a ", text)


@pytest.mark.skipif(BROWSER is None, reason="Chromium is not on PATH")
def test_in_a_browser(plant, tmp_path):
    """The page is opened with no link, renews itself, and then loses steamfleet."""
    html_of, step = plant
    states = iter([State("no link", "connecting"), step.state])
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--virtual-time-budget=5000",
        "--dump-dom",
    ] + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with closing(PageServer("0", lambda: html_of(next(states)))) as server:
        words = [BROWSER, *flags, f"--user-data-dir={tmp_path}", server.url]
        shown = subprocess.run(
            words, capture_output=True, text=True, timeout=120, check=True
        ).stdout

    def texts(pattern):
        return [html.unescape(re.sub("<.*?>", "", x)) for x in re.findall(pattern, shown)]

    assert '<body class="gone">' in shown and "<img" not in shown.partition("<body")[2]
    assert texts("<h1>(.*?)</h1>") == [NAME]
    assert texts('<p id="standing".*?>(.*?)</p>') == [
        "Advising: nothing is written without --write."
    ]
    assert texts('<p id="reason">(.*?)</p>') == [
        step.state.advice.reason.replace("in 60 min", "by 01:09")
    ]
    assert texts("<title>(.*?)</title>") == ["NO ANSWER: steamfleet live"]
    rows = [texts(r"<td.*?>(.*?)</td>")[7 * i : 7 * i + 7] for i in range(5)]
    assert [row[:2] for row in rows] == [
        ["On line", "2.88 t/h"] if flow else ["Off", "0.00 t/h"] for flow in step.steam
    ]
    assert [row[5:] for row in rows if row[0] == "On line"] == [["On line", "2.88 t/h"]]
    boiler, when = step.state.advice.next_start
    start = f"{[NAME, 'B2', 'B3', 'B4', 'B5'][boiler]}, Mon 00:{int(when // 60):02d}"
    assert texts("<b>(.*?)</b>") == ["2.88 t/h", "Remote", start]
    assert shown.count("<polygon") == 5 and shown.count("<polyline") == 1
