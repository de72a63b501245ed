"""From Modelica source to an FMI 2.0 co-simulation FMU."""

from steamfleet.export.build import BuiltFMU, build_fmu

__all__ = ["BuiltFMU", "build_fmu"]
