"""Synthetic FMUs with the habits of vendors' exports, built from kettle.c.

The boiler's gas follows 0.05 · steam through a lag of 30 s. As model exchange, a valve with a lag
of 1 s comes first.
"""

import zipfile
from pathlib import Path

import fmpy

from steamfleet.export.compiler import compile_library

SOURCE = Path(__file__).with_name("kettle.c")
VARIABLE_STEP = (
    '<CoSimulation modelIdentifier="kettle" canHandleVariableCommunicationStepSize="true"/>'
)
FIXED_STEP = '<CoSimulation modelIdentifier="kettle"/>'
MODEL_EXCHANGE = '<ModelExchange modelIdentifier="kettle"/>'
FROM_SOURCES = """<CoSimulation modelIdentifier="kettle">
<SourceFiles><File name="kettle.c"/></SourceFiles></CoSimulation>"""
XML = """<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="kettle" guid="kettle" generationTool="{tool}"
  numberOfEventIndicators="0">
{interface}
<UnitDefinitions><Unit name="kg/s"/></UnitDefinitions>
<LogCategories><Category name="logAll"/></LogCategories>
{experiment}
<ModelVariables>
<ScalarVariable name="steam" valueReference="0" causality="input">
  <Real unit="kg/s" start="0" {limits}/></ScalarVariable>
<ScalarVariable name="gas" valueReference="1" causality="output">
  <Real unit="kg/s"/></ScalarVariable>
<ScalarVariable name="tau" valueReference="2" causality="parameter" variability="fixed">
  <Real start="30"/></ScalarVariable>
<ScalarVariable name="flame" valueReference="3" initial="exact"><Real start="0"/></ScalarVariable>
<ScalarVariable name="valve" valueReference="4" initial="exact"><Real start="0"/></ScalarVariable>
<ScalarVariable name="der(flame)" valueReference="5"><Real derivative="4"/></ScalarVariable>
<ScalarVariable name="der(valve)" valueReference="6"><Real derivative="5"/></ScalarVariable>
</ModelVariables>
<ModelStructure><Outputs><Unknown index="2"/></Outputs>
<Derivatives><Unknown index="6"/><Unknown index="7"/></Derivatives>
<InitialUnknowns><Unknown index="2"/><Unknown index="6"/><Unknown index="7"/></InitialUnknowns>
</ModelStructure>
</fmiModelDescription>"""


def make_kettle(
    folder, habits="", interface=VARIABLE_STEP, step=None, limits="", tool="", files=()
):
    """`habits` are macros of kettle.c, and `step` is the declared one. `files` adds members."""
    path, library = folder / "kettle.fmu", folder / f"kettle{fmpy.sharedLibraryExtension}"
    experiment = f'<DefaultExperiment stepSize="{step}"/>' if step else ""
    xml = XML.format(interface=interface, experiment=experiment, limits=limits, tool=tool)
    members = {"modelDescription.xml": xml, "resources/curve.txt": "0.05\n", **dict(files)}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
        if not files:
            headers = Path(fmpy.__file__).parent / "c-code"
            compile_library([SOURCE], library, [headers], habits.split(), optimize=False)
            archive.write(library, f"binaries/{fmpy.platform}/{library.name}")
    return path
