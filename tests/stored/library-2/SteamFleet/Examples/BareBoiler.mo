within SteamFleet.Examples;
model BareBoiler "The boiler and the loops, wired as in the paper's figure 1"
  extends Interfaces.ExampleIcon;
  Boiler boiler(q_s(start = 0.6))
    annotation (Placement(transformation(extent = {{20, -20}, {60, 20}})));
  Controls.BoilerLoops loops
    annotation (Placement(transformation(extent = {{-60, -20}, {-20, 20}})));
  output Units.MassFlowRate q_g = loops.q_g "Gas burnt";
  output Units.Pressure p = boiler.p "Pressure";
equation
  boiler.q_s = if time < 65 then 0.6 else 0.3;
  boiler.UA = 0;
  loops.q_s = boiler.q_s;
  connect(loops.q_g, boiler.q_g)
    annotation (Line(points = {{-18, 8}, {0, 8}, {0, 4}, {18, 4}}, color = {0, 0, 127}));
  connect(loops.q_f, boiler.q_f)
    annotation (Line(points = {{-18, -8}, {0, -8}, {0, -4}, {18, -4}}, color = {0, 0, 127}));
  connect(boiler.p, loops.p)
    annotation (Line(points = {{62, 12}, {80, 12}, {80, 40}, {-80, 40}, {-80, 8}, {-62, 8}}, color = {0, 0, 127}));
  annotation (experiment(StopTime = 600, Interval = 1));
end BareBoiler;
