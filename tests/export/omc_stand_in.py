"""Runs our commands as omc does, in a script or a session, and fails in the words of omc 1.26.3.

STAND_IN_FMU is the file that it "builds", STAND_IN_FAULT names what goes wrong, and STAND_IN_LOG
gets the commands of every build. Like the real one, it exits with 0 when a command fails.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

SAID = {
    "": "",
    "silence": "",
    "warning": (
        "Notification: Automatically loaded package Modelica 4.0.0 due to usage.\n"
        "[{file}:3:3-3:20:writable] Warning: Parameter k has no value, and is fixed during "
        "initialization (fixed=true), using available start value (start=1.0) as default value.\n"
    ),
    "model": "[{file}:12:3-12:19:writable] Error: Variable q_gas not found in scope Boiler.\n",
    "library": (
        "[{file}:2:3-2:62:writable] Error: Class Modelica.Blocks.Continuous.FirstOrder not found "
        "in scope MslBlock.\n"
    ),
    "internal": (
        "Error: Internal error BackendDAE.adjacencyRowEnhanced failed for eqn:\n"
        "when $whenCondition1 then\n  R.P := Kp_R * (p_sp - $outputAlias_p);\nend when;\n"
        "Error: Internal error - IndexReduction.dynamicStateSelectionWork failed!\n"
    ),
    "cmake": (
        "[/build/OMCompiler/Compiler/SimCode/SimCodeUtil.mo:1:5-1:80:writable] Error: "
        "Internal error Failed to get version from cmake\n"
    ),
    "header": (
        "Error: Error opening file for reading /usr/bin/../include/omc/c//./optimization/"
        "OptimizerData.h: No such file or directory\n"
        "[/build/OMCompiler/Compiler/SimCode/SimCodeMain.mo:1908:5-1908:144:writable] Error: "
        "Internal error Failed to copy file ./optimization/OptimizerData.h from "
        "/usr/bin/../include/omc/c/ to 210.fmutmp/sources/\n"
    ),
    "models_c": (
        "Error: Error building simulator. Build log: cmd: cd '210.fmutmp/sources/' && cmake ..\n"
        "mine.h:1:1: error: unknown type name 'doubel'\n"
    ),
    "unbalanced": "Error: Too few equations. The model has 82 equation(s) and 84 variable(s).\n",
    "latin1": "[{file}:1:18-1:18:writable] Error: Lexer failed to recognize '\udcfc = 1; end '\n",
    "compiler": (
        "Error: Error building simulator. Build log: cmd: cd '210.fmutmp/sources/' && mkdir "
        "build_cmake_static && cd build_cmake_static && cmake -DCMAKE_C_COMPILER='clang' ..\n"
        "CMake Error at CMakeLists.txt:8 (project):\n  The CMAKE_C_COMPILER:\n\n    clang\n\n"
        "  is not a full path and was not found in the PATH.\n"
    ),
}


def build(script, fault):
    """Returns omc's messages."""
    with Path(os.environ["STAND_IN_LOG"]).open("a") as log:
        log.write(script)
    Path(tempfile.gettempdir(), "openmodelica.log").touch()
    if fault == "exit":
        fail_to_load()
    if fault in ("crash", "hang", "stuck"):
        compiler = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        Path("pid").write_text(str(compiler.pid))
        shutil.move("pid", Path(os.environ["STAND_IN_LOG"]).with_name("pid"))  # never half written
        if fault == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if fault == "hang":
            os.kill(os.getppid(), signal.SIGINT)  # the user loses patience
        compiler.wait()
    if 'fmuType="cs"' in script:
        fault = "internal"
    if fault.startswith("flag, then "):
        fault = "unbalanced" if "strictlyNecessary" in script else fault.removeprefix("flag, then ")
    if fault == "models_c" and "buildModelFMU(Trivial," in script:
        fault = ""
    if fault in ("", "warning"):
        shutil.copyfile(os.environ["STAND_IN_FMU"], "model.fmu")
    file = re.findall(r'loadFile\("(.*)"\)', script)[-1]
    return SAID[fault].format(file=file).encode(errors="surrogateescape")


def fail_to_load():
    print("omc: error while loading shared libraries: libOpenModelicaCompiler.so")
    sys.exit(127)


def serve(fault):
    import zmq

    if fault == "exit":
        fail_to_load()
    socket = zmq.Context().socket(zmq.REP)
    socket.bind("tcp://127.0.0.1:*")
    Path(tempfile.gettempdir(), "openmodelica.nobody.port").write_bytes(socket.last_endpoint)
    commands, strings = "// session\n", {"library": b"false"}
    while True:
        request, reply = socket.recv_string(), b""
        if request == "getMessagesStringInternal()":
            reply = b"{}"
        elif request in strings:
            reply = b'"' + re.sub(rb'["\\]', rb"\\\g<0>", strings[request]) + b'"'
        else:
            commands += request + "\n"
            if "buildModelFMU" in request:
                strings["messages"] = build(commands, fault)
        socket.send(reply + b"\n")


if __name__ == "__main__":
    fault = os.environ.get("STAND_IN_FAULT", "")
    if sys.argv[-1] == "--interactive=zmq":
        serve(fault)
    else:
        Path("messages.txt").write_bytes(build(Path(sys.argv[-1]).read_text(), fault))
