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
  Signals.Above producing(final threshold = 1.5)
    annotation (Placement(transformation(extent = {{-80, 20}, {-60, 40}})));
  Signals.Difference acrossValve
    annotation (Placement(transformation(extent = {{-60, -50}, {-40, -30}})));
initial equation
  m_g = 0;
equation
  der(m_g) = q_g;
  connect(fire, burner.fire)
    annotation (Line(points = {{-110, 80}, {-26, 80}, {-26, 52}, {-22, 52}},
      color = {0, 127, 255}));
  connect(p_header, burner.p)
    annotation (Line(points = {{-110, -30}, {-66, -30}, {-66, -22}, {-26, -22}, {-26, 40}, {-22, 40}},
      color = {0, 127, 255}));
  connect(mode, producing.u)
    annotation (Line(points = {{-110, 30}, {-81, 30}}, color = {0, 127, 255}));
  connect(producing.y, burner.enabled)
    annotation (Line(points = {{-59, 30}, {-30, 30}, {-30, 28}, {-22, 28}}, color = {255, 0, 255}));
  connect(p, acrossValve.u1)
    annotation (Line(points = {{-110, -80}, {-66, -80}, {-66, -34}, {-61, -34}},
      color = {0, 127, 255}));
  connect(p_header, acrossValve.u2)
    annotation (Line(points = {{-110, -30}, {-70, -30}, {-70, -46}, {-61, -46}},
      color = {0, 127, 255}));
  connect(acrossValve.y, valve.dp)
    annotation (Line(points = {{-39, -40}, {-22, -40}}, color = {0, 127, 255}));
  annotation (Documentation(info = "<html>
<p>What steamfleet adds to a bare boiler on a header.</p>
<h4>Equations</h4>
<pre>
burner.enabled = mode &gt; 1.5
dp_valve = p - p_header
der(m_g) = q_g
</pre>
<h4>Ports</h4>
<ul>
<li><code>fire</code> (in): Firing rate that is asked for</li>
<li><code>mode</code> (in): 2 while the boiler is on the header</li>
<li><code>p_header</code> (in, Pa): The header's pressure</li>
<li><code>p</code> (in, Pa): The boiler's pressure</li>
<li><code>m_g</code> (out, kg): Gas burnt since the start</li>
</ul>
<h4>Defaults</h4>
<p>As in <code>Burner</code> and <code>NonReturnValve</code>.</p>
</html>"));
end Fittings;
