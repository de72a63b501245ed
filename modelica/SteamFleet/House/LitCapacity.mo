within SteamFleet.House;
block LitCapacity "What the lit burners can give, for the master"
  extends Interfaces.BlockIcon;
  parameter Integer n = 3 "Number of boilers";
  parameter Units.MassFlowRate q_full[n] = ones(n) "Full load of each";
  parameter Real least(final unit = "1") = 0.25 "Least firing rate";
  parameter Units.MassFlowRate capacity_start = 0 "Capacity up to the first sample";

  Interfaces.RealInput burning[n] "1 for each burner that has a flame, else 0"
    annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
  Interfaces.RealOutput capacity(final unit = "kg/s") "Full load of the lit burners"
    annotation (Placement(transformation(extent = {{100, 30}, {120, 50}})));
  Interfaces.RealOutput q_min(final unit = "kg/s") "Their steam at least fire"
    annotation (Placement(transformation(extent = {{100, -50}, {120, -30}})));

  discrete Units.MassFlowRate held "The capacity at the last sample";
initial equation
  held = capacity_start;
equation
  when sample(Controls.tau, Controls.tau) then
    held = sum(q_full .* burning);
  end when;
  capacity = held;
  q_min = least*held;
  annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "lit")}),
    Documentation(info = "<html>
<p>Tells the master what the burners with a flame can give, every 10 s.</p>
<h4>Equations</h4>
<pre>
capacity = sum(q_full .* burning)
q_min = least*capacity
</pre>
<h4>Ports</h4>
<ul>
<li><code>burning</code> (in): 1 for each burner that has a flame, else 0</li>
<li><code>capacity</code> (out, kg/s): Full load of the lit burners</li>
<li><code>q_min</code> (out, kg/s): Their steam at least fire</li>
</ul>
<h4>Defaults</h4>
<p>The paper has no such part. <code>least</code> is that of <code>Burner</code>.</p>
</html>"));
end LitCapacity;
