"""Answers OMPython as `omc --interactive=zmq` does, on loopback, for the calls that we make.

STAND_IN_FMU is the file that it "builds". With none, it reports an error. STAND_IN_LOG gets
every call.
"""

import json
import os
import shutil
import tempfile
from pathlib import Path

import zmq

ERROR = """{record OpenModelica.Scripting.ErrorMessage
    info = record OpenModelica.Scripting.SourceInfo
    filename = "Boiler.mo",
    readonly = false,
    lineStart = 12,
    columnStart = 3,
    lineEnd = 12,
    columnEnd = 9
end OpenModelica.Scripting.SourceInfo;,
    message = "Variable q_gas not found in scope Boiler.",
    kind = .OpenModelica.Scripting.ErrorKind.translation,
    level = .OpenModelica.Scripting.ErrorLevel.error,
    id = 4
end OpenModelica.Scripting.ErrorMessage;}
"""


def serve(port_file):
    socket = zmq.Context().socket(zmq.REP)
    socket.RCVTIMEO = 20_000
    port_file.write_text(f"tcp://127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}")
    print(f"Created ZeroMQ Server.\nDumped server port in file: {port_file}", flush=True)
    folder, messages, fmu = Path.cwd(), "{}\n", os.environ["STAND_IN_FMU"]
    while (call := socket.recv_string()) != "quit()":
        with Path(os.environ["STAND_IN_LOG"]).open("a") as log:
            print(call, file=log)
        answer = "true"
        if call == "getMessagesStringInternal()":
            answer, messages = messages, "{}\n"
        elif call.startswith("cd("):
            answer = call[3:-1]
            folder = Path(json.loads(answer))
        elif call.startswith("buildModelFMU(") and Path(fmu).is_file():
            answer = json.dumps(str(shutil.copyfile(fmu, folder / "model.fmu")))
        elif call.startswith(("buildModelFMU(", "getErrorString(")):
            answer, messages = '""', ERROR if fmu == "error" else messages
        socket.send_string(answer)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        serve(Path(scratch, "port"))
