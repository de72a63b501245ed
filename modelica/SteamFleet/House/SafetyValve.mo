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
    {0, 0}, {-30, -70}})}),
    Documentation(info = "<html>
<p>All the safety valves of a header, as one.</p>
<h4>Equations</h4>
<pre>
q = q_full*max(p - p_set, 0)/(accumulation*p_set)
</pre>
<h4>Ports</h4>
<ul>
<li><code>p</code> (in, Pa): Pressure</li>
<li><code>q</code> (out, kg/s): Steam vented</li>
</ul>
<h4>Defaults</h4>
<p>The paper has no such part. <code>accumulation</code> is a typical figure. <code>Header</code>
sets the others.</p>
</html>"));
end SafetyValve;
