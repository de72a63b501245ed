"""Running the commands of a `sh` block, or only parsing those of steamfleet."""

import io
import os
import re
import shlex
import subprocess
from contextlib import redirect_stderr, redirect_stdout

from docs.blocks import StaleExample
from steamfleet import cli

QUOTED = r"""'[^']*'|"(?:\\.|[^"\\])*\""""
PIECE = re.compile(rf"{QUOTED}|\\.|(?P<comment>(?<!\S)#[^\n]*)|&&|.", re.DOTALL)


def run_commands(text):
    """Run them in turn, and print what they print. The first that fails ends the block."""
    for line, command in _split(text, at=("\n", "&&")):
        program, *arguments = shlex.split(command)
        if program == "cd":
            os.chdir(*arguments)
            status = 0
        elif program == "export":
            os.environ.update(os.path.expandvars(word).split("=", 1) for word in arguments)
            status = 0
        elif program == "steamfleet" and not _needs_a_shell(command):
            status = _exit_status(cli.main, arguments)  # in this process, which saves its start
        else:
            status = _run_in_shell(command)
        if status:
            raise StaleExample(f"`{command}` ended with status {status}.", line)


def parse_commands(text):
    """Require that steamfleet knows the commands and flags, and run nothing."""
    for line, command in _split(text, at=("\n", "&&", "&", "|", ";")):
        without_variables = re.sub(r"^(\w+=\S*\s+)+", "", command)
        without_redirection = re.sub(r"\s\d?>>?\s*[^\s\"']*$", "", without_variables)
        program, *arguments = shlex.split(without_redirection)
        if program.rpartition("/")[2] != "steamfleet":
            continue
        with redirect_stderr(io.StringIO()) as complaint, redirect_stdout(io.StringIO()):
            status = _exit_status(cli._parser().parse_args, arguments)
        if isinstance(status, int) and status:
            raise StaleExample(f"`{command}`: {complaint.getvalue().splitlines()[-1]}", line)


def _split(text, at):
    """Each command and its first line, without comments and with continued lines joined."""
    command, first_line, line = "", 1, 1
    for match in PIECE.finditer(text + "\n"):
        piece = match[0]
        if not command.strip():
            first_line = line
        line += piece.count("\n")
        if piece in at:
            if command.strip():
                yield first_line, command.strip()
            command = ""
        elif piece != "\\\n" and not match["comment"]:
            command += piece


def _needs_a_shell(command):
    """Whether it has a pipe, a redirection, a pattern or a variable."""
    unquoted = re.sub(QUOTED, "", command)
    expanded = re.sub(r"'[^']*'", "", command)
    return bool(re.search(r"[|&;<>()*?~]", unquoted) or re.search(r"`|\$[\w{(]", expanded))


def _exit_status(function, arguments):
    try:
        return function(arguments)
    except SystemExit as stop:  # from argparse
        return stop.code


def _run_in_shell(command):
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    print(done.stdout, end="")
    return done.returncode
