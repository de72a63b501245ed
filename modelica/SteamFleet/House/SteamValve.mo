within SteamFleet.House;
model SteamValve "A stop and non-return valve between two steam connectors"
  parameter Units.MassFlowRate q_full(min = 0) = 1.264 "The boiler's full load";

  Interfaces.SteamPort inlet "From the boiler"
    annotation (Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Interfaces.SteamPort outlet "To the header"
    annotation (Placement(transformation(extent = {{90, -10}, {110, 10}})));
  Interfaces.BooleanInput open "False shuts it"
    annotation (Placement(transformation(extent = {{-120, 70}, {-100, 90}})));

  Signals.Source drop(y = inlet.p - outlet.p) "Pressure across the valve"
    annotation (Placement(transformation(extent = {{-40, -10}, {-20, 10}})));
  NonReturnValve law(final q_full = q_full) "The flow at that pressure"
    annotation (Placement(transformation(extent = {{10, -10}, {30, 10}})));
equation
  inlet.m_flow = if open then law.q else 0;
  inlet.m_flow + outlet.m_flow = 0;
  connect(drop.y, law.dp)
    annotation (Line(points = {{-19, 0}, {9, 0}}, color = {0, 127, 255}));
  annotation (Icon(graphics = {
    Polygon(points = {{-90, -50}, {-90, 50}, {90, -50}, {90, 50}, {-90, -50}},
      fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
    Line(points = {{-100, 80}, {0, 80}, {0, 0}}, color = {255, 0, 255}),
    Text(extent = {{-150, -60}, {150, -100}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p><code>NonReturnValve</code> between two steam connectors. Connect <code>open</code> to the
boiler's <code>feeding</code>, since a boiler that does not produce gives no steam.</p>
<h4>Equations</h4>
<pre>
inlet.m_flow = if open then law.q else 0
inlet.m_flow + outlet.m_flow = 0
</pre>
<h4>Ports</h4>
<ul>
<li><code>inlet</code> (steam): From the boiler</li>
<li><code>outlet</code> (steam): To the header</li>
<li><code>open</code> (in): False shuts it</li>
</ul>
<h4>Defaults</h4>
<p>As in <code>NonReturnValve</code>. Set the drop with <code>law.dp_full</code>.</p>
</html>"));
end SteamValve;
