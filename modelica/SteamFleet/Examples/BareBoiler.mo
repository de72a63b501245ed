within SteamFleet.Examples;
model BareBoiler "The boiler and the loops, wired as in the paper's figure 1"
  extends Interfaces.ExampleIcon;
  Boiler boiler(q_s(start = 0.6))
    annotation (Placement(transformation(extent = {{20, -20}, {60, 20}})));
  Controls.BoilerLoops loops
    annotation (Placement(transformation(extent = {{-60, -20}, {-20, 20}})));
  output Units.MassFlowRate q_g = loops.q_g "Gas burnt";
  output Units.Pressure p = boiler.p "Pressure";
  Signals.Source steam(y = if time < 65 then 0.6 else 0.3)
    annotation (Placement(transformation(extent = {{-100, -50}, {-80, -30}})));
  Signals.Source heatLoss(y = 0)
    annotation (Placement(transformation(extent = {{-30, -70}, {-10, -50}})));
equation
  connect(steam.y, boiler.q_s)
    annotation (Line(points = {{-79, -40}, {14, -40}, {14, 12}, {18, 12}}, color = {0, 127, 255}));
  connect(steam.y, loops.q_s)
    annotation (Line(points = {{-79, -40}, {-66, -40}, {-66, -8}, {-62, -8}},
      color = {0, 127, 255}));
  connect(heatLoss.y, boiler.UA)
    annotation (Line(points = {{-9, -60}, {10, -60}, {10, -12}, {18, -12}}, color = {0, 127, 255}));
  connect(loops.q_g, boiler.q_g)
    annotation (Line(points = {{-18, 8}, {0, 8}, {0, 4}, {18, 4}}, color = {0, 0, 127}));
  connect(loops.q_f, boiler.q_f)
    annotation (Line(points = {{-18, -8}, {0, -8}, {0, -4}, {18, -4}}, color = {0, 0, 127}));
  connect(boiler.p, loops.p)
    annotation (Line(points = {{62, 12}, {80, 12}, {80, 40}, {-80, 40}, {-80, 8}, {-62, 8}}, color = {0, 0, 127}));
  annotation (experiment(StopTime = 600, Interval = 1),
    Documentation(info = "<html>
<p>At 65 s the steam falls from 0.6 to 0.3 kg/s. Plot <code>q_g</code> and <code>p</code>.</p>
<h4>Equations</h4>
<pre>
(3) to (6) in Boiler, with R and C in BoilerLoops
</pre>
<h4>Ports</h4>
<p>None: it simulates on its own.</p>
<h4>Defaults</h4>
<p>Boiler 1 of the paper's Table 1.</p>
</html>"));
end BareBoiler;
