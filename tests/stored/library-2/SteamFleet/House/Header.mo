within SteamFleet.House;
model Header "A volume of saturated steam, with its users and its safety valves"
  extends Interfaces.BlockIcon;
  parameter Units.MassFlowRate q_full(min = 0) = 6 "The full load of all the boilers";
  parameter Units.Volume V(min = 0) = 0 "Volume; 0 stands for V_per_flow*q_full";
  parameter Real V_per_flow(final unit = "m3.s/kg", min = 0) = 1.5 "Usual volume per kg/s";
  parameter Units.Pressure p_min = 10e5 "Below this pressure the users go short";
  parameter Real droop(final unit = "1", min = 0.001, max = 1) = 0.1
    "They get nothing at this fraction under p_min";
  parameter Units.Pressure p_max = 12.5e5 "Above this pressure the safety valves lift";
  parameter Units.Pressure p_start = 11e5 "Pressure at the start";

  Interfaces.RealInput q_in(final unit = "kg/s") "Steam from the boilers"
    annotation (Placement(transformation(extent = {{-120, 30}, {-100, 50}})));
  Interfaces.RealInput demand(final unit = "kg/s") "Steam that the users want"
    annotation (Placement(transformation(extent = {{-120, -50}, {-100, -30}})));
  Interfaces.RealOutput p(final unit = "Pa", displayUnit = "bar", nominal = 1e6) "Pressure"
    annotation (Placement(transformation(extent = {{100, 70}, {120, 90}})));
  Interfaces.RealOutput dp_dt(final unit = "Pa/s") "Its rate of change"
    annotation (Placement(transformation(extent = {{100, 30}, {120, 50}})));
  Interfaces.RealOutput served(final unit = "1") "The part of their demand that the users get"
    annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
  Interfaces.RealOutput m_short(final unit = "kg") "Steam that they have gone without"
    annotation (Placement(transformation(extent = {{100, -50}, {120, -30}})));
  Interfaces.RealOutput m_vent(final unit = "kg") "Steam vented since the start"
    annotation (Placement(transformation(extent = {{100, -90}, {120, -70}})));

  SafetyValve safety(final p_set = p_max, final q_full = q_full)
    annotation (Placement(transformation(extent = {{-10, 40}, {10, 60}})));
  Real storage(final unit = "kg/Pa") "Steam stored per unit of pressure";
initial equation
  p = p_start;
  m_short = 0;
  m_vent = 0;
equation
  // Mass balance
  storage = (if V > 0 then V else V_per_flow*q_full)*Water.drho_s_dp(max(p, Water.p_min));
  dp_dt = (q_in - served*demand - safety.q)/storage;
  der(p) = dp_dt;

  // Users and safety valves
  served = min(max(1 + (p - p_min)/(droop*p_min), 0), 1);
  safety.p = p;
  der(m_short) = (1 - served)*demand;
  der(m_vent) = safety.q;
  annotation (Icon(graphics = {Rectangle(extent = {{-80, 20}, {80, -20}},
    fillColor = {215, 215, 215}, fillPattern = FillPattern.HorizontalCylinder)}));
end Header;
