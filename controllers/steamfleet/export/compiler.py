"""Find the machine's C compiler and build shared libraries with it."""

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from steamfleet.errors import InputError, RunError
from steamfleet.files import replacing, scratch_folder

_REMEDY = (
    "Install one (Linux: the package gcc; macOS: `xcode-select --install`; Windows: the Visual "
    "Studio Build Tools), or name one in the environment variable CC,\n"
    'or let pip fetch one: `pip install ".[compiler]"` in a checkout, else `pip install ziglang`.'
)
_UNDEFINED = re.compile(  # as GNU ld, lld, Microsoft's linker and Apple's put it
    r"undefined reference to [`'](\w+)|undefined (?:hidden )?symbol: (\w+)"
    r'|unresolved external symbol (\w+)|"_(\w+)", referenced from'
)


class MissingSymbols(RunError):
    """The sources compile, but call functions that nothing defines."""

    symbols: tuple[str, ...] = ()


@dataclass(frozen=True)
class Compiler:
    """The words that start a C compiler, and the environment that it needs, if not ours."""

    command: tuple[str, ...]
    environment: dict[str, str] | None = None

    @property
    def is_msvc(self) -> bool:
        """Whether it takes Microsoft's options."""
        return Path(self.command[0]).stem.lower() in ("cl", "clang-cl")


def find_compiler() -> Compiler:
    """The first of $CC, cc, gcc, clang, MSVC and the `ziglang` package."""
    if named := os.environ.get("CC", "").strip():
        return _named_compiler(named)
    for name in ("cc", "gcc", "clang"):
        if path := shutil.which(name):
            return Compiler((str(Path(path).absolute()),))
    if sys.platform == "win32" and (msvc := _msvc()):
        return msvc
    if importlib.util.find_spec("ziglang"):
        return Compiler((sys.executable, "-m", "ziglang", "cc"))
    raise InputError(f"Building an FMU needs a C compiler, and none was found.\n{_REMEDY}")


def _named_compiler(text: str) -> Compiler:
    if path := shutil.which(text):  # a path with blanks needs no quotes
        return Compiler((str(Path(path).absolute()),))
    try:
        program, *options = (word.strip('"') for word in shlex.split(text, posix=os.name != "nt"))
    except ValueError:
        program, options = text, []
    if path := shutil.which(program):
        return Compiler((str(Path(path).absolute()), *options))
    raise InputError(
        f"The environment variable CC names the C compiler {text!r}, which was not found.\n"
        "Correct CC, or unset it to use cc, gcc, clang or MSVC."
    )


def _msvc() -> Compiler | None:
    """cl.exe, with the environment of a developer prompt if this is not one."""
    if path := shutil.which("cl"):
        return Compiler((str(Path(path).absolute()),))
    programs = Path(os.environ.get("PROGRAMFILES(X86)", "C:/Program Files (x86)"))
    vswhere = programs / "Microsoft Visual Studio/Installer/vswhere.exe"
    if not vswhere.is_file():
        return None
    query = ["-latest", "-products", "*", "-utf8", "-find", r"VC\Auxiliary\Build\vcvars64.bat"]
    found = subprocess.run([str(vswhere), *query], capture_output=True, encoding="utf-8").stdout
    if not found.strip():
        return None
    prompt = f'cmd /u /s /c ""{found.splitlines()[0]}" >nul && set"'
    listing = subprocess.run(prompt, capture_output=True).stdout.decode("utf-16le", "replace")
    pairs = (line.partition("=") for line in listing.splitlines())
    environment = {name.upper(): value for name, _, value in pairs if name}
    path = shutil.which("cl", path=environment.get("PATH"))
    return Compiler((path,), environment) if path else None


def _arguments(
    compiler: Compiler, sources: list[str], output: str, options: list[str], optimize: bool
) -> list[str]:
    if compiler.is_msvc:
        level = "/O2" if optimize else "/Od"
        return ["/nologo", level, "/LD", "/MT", *options, *sources, f"/Fe{output}"]
    shared = {"darwin": ["-dynamiclib"], "win32": ["-shared"]}
    flags = shared.get(sys.platform, ["-shared", "-fPIC", "-Wl,-z,defs"])
    level = "-O2" if optimize else "-O0"
    # Fused multiply-add would make results differ between processors.
    return [level, "-ffp-contract=off", *flags, *options, *sources, "-o", output, "-lm"]


def compile_library(
    sources: Sequence[Path],
    output: Path,
    include_dirs: Sequence[Path] = (),
    defines: Sequence[str] = (),
    libraries: Sequence[Path] = (),
    optimize: bool = True,
) -> None:
    """Compile and link C files into the shared library `output`, which is whole or untouched."""
    compiler = find_compiler()
    options = [f"-I{folder.resolve()}" for folder in include_dirs] + [f"-D{d}" for d in defines]
    files = [str(source.resolve()) for source in sources] + [str(x.absolute()) for x in libraries]
    name = f"library{output.suffix}"
    # Compilers leave object files and import libraries in the working directory.
    with scratch_folder("cc") as scratch:
        try:
            done = subprocess.run(
                [*compiler.command, *_arguments(compiler, files, name, options, optimize)],
                cwd=scratch,
                env=(compiler.environment or dict(os.environ)) | {"LC_ALL": "C"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                errors="replace",
            )
        except OSError as error:
            raise InputError(
                f"The C compiler {compiler.command[0]} does not start: {error}.\n{_REMEDY}"
            ) from None
        if done.returncode or not (scratch / name).is_file():
            message = _failure(compiler, output, done.stdout)
            if found := _UNDEFINED.findall(done.stdout):
                missing = MissingSymbols(message)
                missing.symbols = tuple(dict.fromkeys(map("".join, found)))
                raise missing
            raise RunError(message)
        with replacing(output) as temporary:
            shutil.copy(scratch / name, temporary)


def installed_library(name: str) -> Path | None:
    """The shared library of this name in the linker's folders. `name` goes into no command."""
    compiler, listing = find_compiler(), ""
    if not compiler.is_msvc:
        query = [*compiler.command, "-print-search-dirs"]
        english = os.environ | {"LC_ALL": "C"}
        listing = subprocess.run(query, capture_output=True, errors="replace", env=english).stdout
    searched = "".join(re.findall(r"(?m)^libraries: =?(.*)", listing)).split(os.pathsep)
    usual = ["/usr/local/lib", f"/usr/lib/{sysconfig.get_config_var('MULTIARCH')}", "/usr/lib64"]
    pattern = re.compile(rf"(lib)?{re.escape(name)}(\.so(\.\d+)*|\.dylib)")
    for folder in map(Path, filter(None, searched + usual)):
        for file in sorted(folder.glob("lib*")):
            if pattern.fullmatch(file.name) and file.is_file():
                return file
    return None


def _failure(compiler: Compiler, output: Path, log: str) -> str:
    lines = log.strip().splitlines()
    telling = [line for line in lines if "error" in line or "undefined" in line] or lines
    return "\n".join(
        [
            f"The C compiler {compiler.command[0]} could not build {output.name}:",
            *(f"  {line}" for line in telling[:8] or ["(it gave no message)"]),
            "Check that it can build a C program, or name another in the environment variable CC.",
        ]
    )
