within SteamFleet.House;
block NonReturnValve "Lets steam from a boiler into the header, and none back"
  extends Interfaces.BlockIcon;
  parameter Units.MassFlowRate q_full(min = 0) = 1.264 "The boiler's full load";
  parameter Units.Pressure dp_full(min = 100) = 0.2e5 "Pressure drop at full load";
  parameter Real linear(final unit = "1", min = 0.001, max = 0.999) = 0.1
    "The part of that drop which grows with the flow. The rest grows with its square.";

  Interfaces.RealInput dp(final unit = "Pa") "The boiler's pressure, less the header's"
    annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
  Interfaces.RealOutput q(final unit = "kg/s") "Steam that passes"
    annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
equation
  // dp/dp_full = linear*x + (1 - linear)*x^2, solved for x = q/q_full
  q = q_full*(sqrt(linear^2 + 4*(1 - linear)*max(dp, 0)/dp_full) - linear)/(2*(1 - linear));
  annotation (Icon(graphics = {Line(points = {{-60, -40}, {-60, 40}, {60, -40}, {60, 40}})}));
end NonReturnValve;
