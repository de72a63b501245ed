within SteamFleet;
model HeaderBoiler "The boiler on a header: a burner in place of R, and a non-return valve"
  // For a boiler of your own, steamfleet uses this text with your class as the base.
  // So the library's names are written out in full.
  extends SteamFleet.ControlledBoiler(
    final q_g_fire = burner.q_g, final Q_cycle = burner.Q_purge);

  SteamFleet.Interfaces.RealInput fire(final unit = "1") "Firing rate that is asked for"
    annotation (Placement(transformation(extent = {{-120, 20}, {-100, 40}})));
  SteamFleet.Interfaces.RealInput p_header(final unit = "Pa") "The header's pressure"
    annotation (Placement(transformation(extent = {{-120, -40}, {-100, -20}})));

  output Real position(final unit = "1") = burner.position "Where the burner's actuator stands";
  output Real burning = burner.burning "1 while there is a flame, else 0";
  output SteamFleet.Units.Pressure dp_valve = valve.dp "Pressure across the valve";
  output SteamFleet.Units.MassFlowRate q_valve = valve.q
    "Steam that the valve passes at that pressure. On a header, q_s is this.";
  output Real dp_boiler(final unit = "Pa/s") = der(boiler.p) "Rate of change of the pressure";

  SteamFleet.House.Burner burner(
    final E_purge = E_cycle, final lit_start = mode_start > 1.5, final q_g_start = q_g_steady)
    annotation (Placement(transformation(extent = {{-30, 70}, {-10, 90}})));
  SteamFleet.House.NonReturnValve valve
    annotation (Placement(transformation(extent = {{40, -70}, {60, -50}})));
equation
  burner.fire = fire;
  burner.p = p_header;
  burner.enabled = sequence.producing;
  valve.dp = p - p_header;
end HeaderBoiler;
