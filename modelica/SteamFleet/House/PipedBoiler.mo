within SteamFleet.House;
model PipedBoiler "A boiler under the master, whose steam leaves through a connector"
  extends ControlledBoiler(final under_master = true, final q_s = -port.m_flow);

  Interfaces.RealInput fire(final unit = "1") "Firing rate that is asked for"
    annotation (Placement(transformation(extent = {{-300, 182}, {-280, 202}}),
      iconTransformation(extent = {{-120, 20}, {-100, 40}})));
  Interfaces.RealInput p_header(final unit = "Pa") "The header's pressure"
    annotation (Placement(transformation(extent = {{-300, 150}, {-280, 170}}),
      iconTransformation(extent = {{-120, -40}, {-100, -20}})));
  Interfaces.SteamPort port "Steam, at the boiler's pressure"
    annotation (Placement(transformation(extent = {{280, 180}, {300, 200}}),
      iconTransformation(extent = {{60, 90}, {80, 110}})));
  Interfaces.BooleanOutput feeding "True while it produces. It opens the SteamValve."
    annotation (Placement(transformation(extent = {{-110, 220}, {-90, 240}}),
      iconTransformation(extent = {{-10, 100}, {10, 120}})));
  Interfaces.RealOutput burning "1 while there is a flame, else 0"
    annotation (Placement(transformation(extent = {{-170, 220}, {-150, 240}}),
      iconTransformation(extent = {{-70, 100}, {-50, 120}})));

  output Real position(final unit = "1") = burner.position "Where the burner's actuator stands";

  replaceable Burner burner constrainedby Burner(
    final E_purge = E_cycle, final lit_start = mode_start > 1.5, final q_g_start = q_g_steady)
    annotation (Placement(transformation(extent = {{-250, 160}, {-210, 200}})));
equation
  port.p = p;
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
  connect(burner.burning, burning)
    annotation (Line(points = {{-208, 176}, {-160, 176}, {-160, 230}}, color = {0, 127, 255}));
  connect(sequence.producing, feeding)
    annotation (Line(points = {{-208, -64}, {-204, -64}, {-204, 216}, {-100, 216}, {-100, 230}},
      color = {255, 0, 255}));
  annotation (Diagram(coordinateSystem(extent = {{-280, -200}, {280, 220}})),
    Documentation(info = "<html>
<p>The boiler for a whole house in one model, as in <code>Examples.BoilerHouse</code>. Connect
<code>port</code> to the header through a <code>SteamValve</code>. Leave the input <code>q_s</code>
open: it is the flow of that port.</p>
<h4>Equations</h4>
<pre>
port.p = p
q_s = -port.m_flow
R.q_g = burner.q_g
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
<li><code>port</code> (steam): Steam, at the boiler's pressure</li>
<li><code>feeding</code> (out): True while it produces. It opens the SteamValve.</li>
<li><code>burning</code> (out): 1 while there is a flame, else 0</li>
</ul>
<h4>Defaults</h4>
<p>As in <code>ControlledBoiler</code> and <code>Burner</code>.</p>
</html>"));
end PipedBoiler;
