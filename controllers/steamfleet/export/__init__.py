"""From Modelica source to an FMI 2.0 co-simulation FMU."""
