within SteamFleet.House;
model PipedHeader "The header, whose steam comes in through a connector"
  extends Header(final q_in = port.m_flow);
  Interfaces.SteamPort port "Steam from the boilers' valves"
    annotation (Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Interfaces.RealOutput q_served(final unit = "kg/s") "Steam that the users get"
    annotation (Placement(transformation(extent = {{-10, -120}, {10, -100}})));
equation
  port.p = p;
  q_served = served*demand;
  annotation (Documentation(info = "<html>
<p><code>Header</code> for a whole house in one model. Connect any number of valves to
<code>port</code>. Leave the input <code>q_in</code> open: it is the flow of that port.</p>
<h4>Equations</h4>
<pre>
port.p = p
q_in = port.m_flow
q_served = served*demand
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_in</code> (in, kg/s): Steam from the boilers</li>
<li><code>demand</code> (in, kg/s): Steam that the users want</li>
<li><code>p</code> (out, Pa): Pressure</li>
<li><code>dp_dt</code> (out, Pa/s): Its rate of change</li>
<li><code>served</code> (out): The part of their demand that the users get</li>
<li><code>m_short</code> (out, kg): Steam that they have gone without</li>
<li><code>m_vent</code> (out, kg): Steam vented since the start</li>
<li><code>port</code> (steam): Steam from the boilers' valves</li>
<li><code>q_served</code> (out, kg/s): Steam that the users get</li>
</ul>
<h4>Defaults</h4>
<p>As in <code>Header</code>.</p>
</html>"));
end PipedHeader;
