within SteamFleet.House;
block Fittings "The burner and the valve alone, for a boiler model that has no control of its own"
  extends Interfaces.BlockIcon;
  Interfaces.RealInput fire(final unit = "1") "Firing rate that is asked for"
    annotation (Placement(transformation(extent = {{-120, 70}, {-100, 90}})));
  Interfaces.RealInput mode "2 while the boiler is on the header"
    annotation (Placement(transformation(extent = {{-120, 20}, {-100, 40}})));
  Interfaces.RealInput p_header(final unit = "Pa") "The header's pressure"
    annotation (Placement(transformation(extent = {{-120, -40}, {-100, -20}})));
  Interfaces.RealInput p(final unit = "Pa") "The boiler's pressure"
    annotation (Placement(transformation(extent = {{-120, -90}, {-100, -70}})));
  Interfaces.RealOutput m_g(final unit = "kg") "Gas burnt since the start"
    annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));

  output Units.MassFlowRate q_g = burner.q_g "Gas burnt";
  output Real position(final unit = "1") = burner.position "Where the burner's actuator stands";
  output Real burning = burner.burning "1 while there is a flame, else 0";
  output Units.Pressure dp_valve = valve.dp "Pressure across the valve";
  output Units.MassFlowRate q_valve = valve.q "Steam that the valve passes at that pressure";

  Burner burner annotation (Placement(transformation(extent = {{-20, 20}, {20, 60}})));
  NonReturnValve valve annotation (Placement(transformation(extent = {{-20, -60}, {20, -20}})));
initial equation
  m_g = 0;
equation
  burner.fire = fire;
  burner.p = p_header;
  burner.enabled = mode > 1.5;
  valve.dp = p - p_header;
  der(m_g) = q_g;
end Fittings;
