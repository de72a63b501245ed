within SteamFleet.House;
block SafetyValve "Vents steam above its set pressure"
  extends Interfaces.BlockIcon;
  parameter Units.Pressure p_set = 12.5e5 "It lifts above this pressure";
  parameter Units.MassFlowRate q_full(min = 0) = 6 "The full load of all the boilers";
  parameter Real accumulation(final unit = "1", min = 0.001) = 0.05
    "The rise above p_set, as a fraction of it, at which it passes q_full";

  Interfaces.RealInput p(final unit = "Pa") "Pressure"
    annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
  Interfaces.RealOutput q(final unit = "kg/s") "Steam vented"
    annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
equation
  q = q_full*max(p - p_set, 0)/(accumulation*p_set);
  annotation (Icon(graphics = {Line(points = {{-30, -70}, {30, -70}, {0, 0}, {70, 30}, {70, -30},
    {0, 0}, {-30, -70}})}));
end SafetyValve;
