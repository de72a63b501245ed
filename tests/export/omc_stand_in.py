"""Runs our script as `omc script.mos` does, and fails in the words of omc 1.26.3.

STAND_IN_FMU is the file that it "builds", STAND_IN_FAULT names what goes wrong, and STAND_IN_LOG
gets every script. Like the real one, it exits with 0 when a command of the script fails.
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
    "compiler": (
        "Error: Error building simulator. Build log: cmd: cd '210.fmutmp/sources/' && mkdir "
        "build_cmake_static && cd build_cmake_static && cmake -DCMAKE_C_COMPILER='clang' ..\n"
        "CMake Error at CMakeLists.txt:8 (project):\n  The CMAKE_C_COMPILER:\n\n    clang\n\n"
        "  is not a full path and was not found in the PATH.\n"
    ),
}


def run(script, fault):
    with Path(os.environ["STAND_IN_LOG"]).open("a") as log:
        log.write(script)
    Path(tempfile.gettempdir(), "openmodelica.log").touch()
    if fault == "exit":
        print("omc: error while loading shared libraries: libOpenModelicaCompiler.so")
        sys.exit(127)
    if fault in ("crash", "hang"):
        compiler = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        Path(os.environ["STAND_IN_LOG"]).with_name("pid").write_text(str(compiler.pid))
        if fault == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        os.kill(os.getppid(), signal.SIGINT)  # the user loses patience
        compiler.wait()
    if 'fmuType="cs"' in script:
        fault = "internal"
    if fault in ("", "warning"):
        shutil.copyfile(os.environ["STAND_IN_FMU"], "model.fmu")
    file = re.findall(r'loadFile\("(.*)"\)', script)[-1]
    Path("messages.txt").write_text(SAID[fault].format(file=file))


if __name__ == "__main__":
    run(Path(sys.argv[-1]).read_text(), os.environ.get("STAND_IN_FAULT", ""))
