"""Going through the fenced blocks of a page in order, as its reader would.

An HTML comment on the line before a block says what to do with it:

    nothing, `python` or `sh`   Run it. Python blocks share their names, and `cd` carries over.
    nothing, `toml`             Check it as a part of a scenario or of a link file.
    <!-- file: NAME -->         Save it under that name.
    <!-- output -->             Require these lines in the output of the last block that was run,
                                with numbers within 2 %. A line `...` skips any lines.
    <!-- not run: REASON -->    Only parse its steamfleet commands, its Python or its TOML.
"""

import io
import os
import signal
import sys
import tomllib
import traceback
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest

from docs.blocks import StaleExample, read_blocks
from docs.fragments import check_fragment
from docs.outputs import require_output
from docs.shell import parse_commands, run_commands

ONLY_SHOWN = ("text", "csv", "json", "modelica", "powershell")
"""The languages of blocks that are not tested, unless they are saved or are output."""
PAGE_TIMEOUT = 300
"""In seconds. It ends a server that a page starts by mistake."""


def check_page(page, folder):
    """Fail the test at the first example that is stale. `folder` is empty."""
    reader = Reader(page)
    with _working_in(folder), _time_limit():
        for block in read_blocks(page.read_text(encoding="utf-8")):
            try:
                reader.follow(block)
            except StaleExample as error:
                failure = f"{page}:{block.line + error.line}: {error}"
            except (Exception, SystemExit):
                failure = f"{page}:{block.line}: the block failed.\n{traceback.format_exc()}"
            else:
                continue
            pytest.fail(failure, pytrace=False)


class Reader:
    """What carries over from one block of a page to the next."""

    def __init__(self, page):
        self.page = page
        self.names = {"__name__": "__main__"}
        self.printed = None

    def follow(self, block):
        kind, _, detail = (part.strip() for part in block.marker.partition(":"))
        if kind == "output":
            if self.printed is None:
                raise StaleExample("the block before this output was not run.")
            require_output(block.text, self.printed)
        elif kind == "file" and detail:
            self._save(block, Path(detail))
        elif kind == "not run" and detail:
            self.printed = None
            self._parse(block)
        elif kind:
            raise StaleExample("the comment must be `file: NAME`, `output` or `not run: REASON`.")
        elif block.language in ("python", "sh"):
            self._run(block)
        elif block.language == "toml":
            check_fragment(block.text)
        elif block.language not in ONLY_SHOWN:
            raise StaleExample(
                f"a block of {block.language!r} cannot be tested. Use sh, python or toml, or one "
                f"of {', '.join(ONLY_SHOWN)}. Show output in a block of its own."
            )

    def _save(self, block, path):
        self._parse(block)
        if block.language == "toml":
            check_fragment(block.text)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(block.text, encoding="utf-8")

    def _parse(self, block):
        if block.language == "python":
            self._compiled(block)
        elif block.language == "toml":
            tomllib.loads(block.text)
        elif block.language in ("sh", "text", "powershell"):
            parse_commands(block.text)

    def _compiled(self, block):
        """With the page's own line numbers, for tracebacks."""
        return compile("\n" * block.line + block.text, str(self.page), "exec")

    def _run(self, block):
        console = io.StringIO()
        try:
            with redirect_stdout(console), redirect_stderr(console):
                if block.language == "python":
                    exec(self._compiled(block), self.names)
                else:
                    run_commands(block.text)
        finally:
            # A page shows paths from the reader's folder.
            self.printed = console.getvalue().replace(f"{Path.cwd()}{os.sep}", "")
            print(self.printed, end="")  # pytest shows it under a failure


@contextmanager
def _working_in(folder):
    """As in a terminal with this Python's environment active. Nothing of it stays behind."""
    programs = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    with (
        chdir(folder),
        patch.dict(os.environ, PATH=programs, MPLBACKEND="agg"),
        patch.object(sys, "path", ["", *sys.path]),
    ):
        before = set(sys.modules)
        try:
            yield
        finally:
            for name in set(sys.modules) - before:
                if str(getattr(sys.modules[name], "__file__", "")).startswith(str(folder)):
                    del sys.modules[name]
            if pyplot := sys.modules.get("matplotlib.pyplot"):
                pyplot.close("all")


@contextmanager
def _time_limit():
    def give_up(*_):
        raise StaleExample(f"the page has run for {PAGE_TIMEOUT} s. Mark this block `not run`.")

    before = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PAGE_TIMEOUT)
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)
