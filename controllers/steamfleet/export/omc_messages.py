"""Reading OpenModelica's errors and warnings."""

import re
from dataclasses import dataclass
from pathlib import Path

_HEAD = re.compile(
    r"^(?:\[(?P<file>.*):(?P<line>\d+):\d+-\d+:\d+:(?:writable|readonly)\] )?"
    r"(?P<level>Error|Warning|Notification): ",
    re.MULTILINE,
)
_TELLING = re.compile(r"(?i)\berror\b|not found|undefined reference|cannot find")
_MISSING_COMPILER = re.compile(r"The CMAKE_C_COMPILER:\s+(.+)\s+is")
"""CMake spreads this sentence over five lines."""
MOST_LINES = 8


@dataclass(frozen=True)
class Message:
    level: str
    text: str
    file: Path | None = None
    line: int = 0

    def __str__(self) -> str:
        text = _MISSING_COMPILER.sub(r"The C compiler `\1` is", self.text)
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        if len(lines) > MOST_LINES:  # a whole build log, of which the errors tell
            telling = [line for line in lines[1:] if _TELLING.search(line)]
            heading = lines[0].partition(" Build log:")[0]
            lines = [heading, *(telling or lines[1:])][:MOST_LINES]
        return (f"{self.file}:{self.line}: " if self.file else "") + "\n  ".join(lines)


def read_messages(text: str) -> list[Message]:
    """From the result of getErrorString(). A place in omc's own sources is left out."""
    heads = list(_HEAD.finditer(text))
    ends = [head.start() for head in heads[1:]] + [len(text)]
    messages = []
    for head, end in zip(heads, ends, strict=False):
        body = text[head.end() : end].strip()
        if head["file"] and not body.startswith("Internal error") and Path(head["file"]).is_file():
            messages.append(Message(head["level"], body, Path(head["file"]), int(head["line"])))
        else:
            messages.append(Message(head["level"], body))
    return list(dict.fromkeys(messages))
