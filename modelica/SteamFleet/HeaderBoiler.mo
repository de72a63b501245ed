within SteamFleet;
model HeaderBoiler "The boiler on a header: a modulating burner that fires through R, and a non-return valve"
  // For a boiler of your own, steamfleet uses this text with your class as the base.
  // So the library's names are written out in full.
  extends SteamFleet.ControlledBoiler(final under_master = true);

  SteamFleet.Interfaces.RealInput fire(final unit = "1") "Firing rate that is asked for"
    annotation (Placement(transformation(extent = {{-300, 182}, {-280, 202}}),
      iconTransformation(extent = {{-120, 20}, {-100, 40}})));
  SteamFleet.Interfaces.RealInput p_header(final unit = "Pa") "The header's pressure"
    annotation (Placement(transformation(extent = {{-300, 150}, {-280, 170}}),
      iconTransformation(extent = {{-120, -40}, {-100, -20}})));

  output Real position(final unit = "1") = burner.position "Where the burner's actuator stands";
  output Real burning = burner.burning "1 while there is a flame, else 0";
  output SteamFleet.Units.Pressure dp_valve = valve.dp "Pressure across the valve";
  output SteamFleet.Units.MassFlowRate q_valve = valve.q
    "Steam that the valve passes at that pressure. On a header, q_s is this.";
  output Real dp_boiler(final unit = "Pa/s") = der(boiler.p) "Rate of change of the pressure";

  replaceable SteamFleet.House.Burner burner constrainedby SteamFleet.House.Burner(
    final E_purge = E_cycle, final lit_start = mode_start > 1.5, final q_g_start = q_g_steady)
    annotation (Placement(transformation(extent = {{-250, 160}, {-210, 200}})));
  SteamFleet.Signals.Difference acrossValve
    annotation (Placement(transformation(extent = {{180, 180}, {200, 200}})));
  SteamFleet.House.NonReturnValve valve
    annotation (Placement(transformation(extent = {{220, 180}, {240, 200}})));
equation
  connect(fire, burner.fire)
    annotation (Line(points = {{-290, 192}, {-252, 192}}, color = {0, 127, 255}));
  connect(p_header, burner.p)
    annotation (Line(points = {{-290, 160}, {-256, 160}, {-256, 180}, {-252, 180}},
      color = {0, 127, 255}));
  connect(sequence.producing, burner.enabled)
    annotation (Line(points = {{-208, -64}, {-204, -64}, {-204, 156}, {-260, 156}, {-260, 168}, {-252, 168}},
      color = {255, 0, 255}));
  connect(burner.q_g, R.q_g_remote)
    annotation (Line(points = {{-208, 192}, {-200, 192}, {-200, 92}, {-192, 92}},
      color = {0, 127, 255}));
  connect(burner.Q_purge, purgeTap.u)
    annotation (Line(points = {{-208, 168}, {72, 168}, {72, 70}, {79, 70}}, color = {0, 127, 255}));
  connect(boiler.p, acrossValve.u1)
    annotation (Line(points = {{252, 12}, {256, 12}, {256, 112}, {174, 112}, {174, 196}, {179, 196}},
      color = {0, 127, 255}));
  connect(p_header, acrossValve.u2)
    annotation (Line(points = {{-290, 160}, {-264, 160}, {-264, 152}, {-120, 152}, {-120, 184}, {179, 184}},
      color = {0, 127, 255}));
  connect(acrossValve.y, valve.dp)
    annotation (Line(points = {{201, 190}, {219, 190}}, color = {0, 127, 255}));
  annotation (Diagram(coordinateSystem(extent = {{-280, -200}, {280, 220}})),
    Documentation(info = "<html>
<p>The boiler as steamfleet simulates it on a header. <code>burner</code> turns the master's firing
rate into gas, which <code>R</code> passes on. Do not name this class in a scenario: steamfleet
derives it from yours. For a whole house in one model, use <code>House.PipedBoiler</code>.</p>
<h4>Equations</h4>
<pre>
R.q_g = burner.q_g
Q_cycle = burner.Q_purge
dp_valve = p - p_header
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_s</code> (in, kg/s): Steam drawn while producing</li>
<li><code>mode</code> (in): 0 off, 1 hot standby, 2 produce</li>
<li><code>q_g</code> (out, kg/s): Gas burnt</li>
<li><code>q_g_request</code> (out, kg/s): Gas that R asks for, before the clamp</li>
<li><code>p</code> (out, Pa): Pressure</li>
<li><code>V_w</code> (out, m3): Volume of water</li>
<li><code>q_f</code> (out, kg/s): Feed water</li>
<li><code>m_g</code> (out, kg): Gas burnt since the start</li>
<li><code>ready</code> (out): 1 if it feeds, or would at once in mode 2; else 0</li>
<li><code>fire</code> (in): Firing rate that is asked for</li>
<li><code>p_header</code> (in, Pa): The header's pressure</li>
</ul>
<h4>Defaults</h4>
<p>As in <code>ControlledBoiler</code>, <code>House.Burner</code> and
<code>House.NonReturnValve</code>.</p>
</html>"));
end HeaderBoiler;
