within SteamFleet.Examples;
model LoadStep "The paper's boiler 1 meets a step of 0.5 kg/s in steam"
  extends Interfaces.ExampleIcon;
  ControlledBoiler boiler(q_s_start = 0.5, q_g_min = 0.1251, q_g_max = 0.8588)
    annotation (Placement(transformation(extent = {{-20, -20}, {20, 20}})));
  output Units.MassFlowRate q_g = boiler.q_g "Gas burnt";
  output Units.Pressure p = boiler.p "Pressure";
  Signals.Source steam(y = if time < 65 then 0.5 else 1.0)
    annotation (Placement(transformation(extent = {{-80, 4}, {-60, 24}})));
  Signals.Source mode(y = 2)
    annotation (Placement(transformation(extent = {{-80, -24}, {-60, -4}})));
equation
  connect(steam.y, boiler.q_s)
    annotation (Line(points = {{-59, 14}, {-22, 14}}, color = {0, 127, 255}));
  connect(mode.y, boiler.mode)
    annotation (Line(points = {{-59, -14}, {-22, -14}}, color = {0, 127, 255}));
  annotation (experiment(StopTime = 600, Interval = 1),
    Documentation(info = "<html>
<p>At 65 s the steam steps from 0.5 to 1 kg/s. Plot <code>q_g</code> and <code>p</code>. Use it to
try an edit of <code>ControlledBoiler</code>.</p>
<h4>Equations</h4>
<pre>
(3) to (7), in ControlledBoiler
</pre>
<h4>Ports</h4>
<p>None: it simulates on its own.</p>
<h4>Defaults</h4>
<p>Boiler 1 of the paper's Table 1, with its gas limits.</p>
</html>"));
end LoadStep;
