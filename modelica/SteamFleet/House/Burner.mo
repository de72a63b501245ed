within SteamFleet.House;
block Burner "A modulating burner, with its least fire, stroke time, pressure switch and purge"
  extends Interfaces.BlockIcon;
  parameter Units.MassFlowRate q_g_full(min = 0) = 0.86 "Gas at full fire";
  parameter Real least(final unit = "1", min = 0, max = 1) = 0.25 "Least firing rate";
  parameter Units.Time t_stroke(min = 0) = 60 "Time that the actuator takes from 0 to 1";
  parameter Units.Time t_lag(min = 0) = 30
    "Lag of the fire behind the actuator. It stands for cross-limited air, and the furnace's walls.";
  parameter Units.Time t_purge(min = 0) = 30 "Purge before each light-off, which ends at a sample";
  parameter Units.Energy E_purge(min = 0) = 0 "Heat that one purge carries away";
  parameter Units.Pressure p_cut_out = 1e9 "Above this pressure it stops, once at least fire";
  parameter Units.Pressure p_cut_in = 1e9 "It lights again below this one";
  parameter Boolean lit_start = true "True if it burns at the start";
  parameter Units.MassFlowRate q_g_start = 0 "Gas at the start, if it burns";
  final parameter Real at_start(final unit = "1") =
    if lit_start then min(max(q_g_start/q_g_full, least), 1) else least "Firing rate at the start";

  Interfaces.RealInput fire(final unit = "1") "Firing rate that is asked for"
    annotation (Placement(transformation(extent = {{-120, 50}, {-100, 70}})));
  Interfaces.RealInput p(final unit = "Pa") "Pressure at the switch"
    annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
  Interfaces.BooleanInput enabled "False stops the burner at once"
    annotation (Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
  Interfaces.RealOutput q_g(final unit = "kg/s") "Gas burnt"
    annotation (Placement(transformation(extent = {{100, 50}, {120, 70}})));
  Interfaces.RealOutput position(final unit = "1") "Where the actuator stands"
    annotation (Placement(transformation(extent = {{100, 10}, {120, 30}})));
  Interfaces.RealOutput burning "1 while there is a flame, else 0"
    annotation (Placement(transformation(extent = {{100, -30}, {120, -10}})));
  Interfaces.RealOutput Q_purge(final unit = "W") "Heat lost to the purge"
    annotation (Placement(transformation(extent = {{100, -70}, {120, -50}})));

  Real flame(final unit = "1") "Size of the fire";
  Real aim(final unit = "1") "Where the actuator should go";
  discrete Real last(final unit = "1") "Where it stood at the last sample";
  discrete Units.Time t_left "What remains of the purge";
  Boolean cut "The pressure switch is open";
  Boolean called "It is enabled, and the switch is closed";
  Boolean lit "It is called, and the purge is over";
initial equation
  position = at_start;
  flame = at_start;
  last = at_start;
  t_left = if lit_start then 0 else t_purge;
  cut = false;
  called = lit_start;
  lit = lit_start;
equation
  when sample(Controls.tau, Controls.tau) then
    last = position;
    cut = (p > p_cut_out and position < least + 0.02) or (pre(cut) and p > p_cut_in);
    called = enabled and not cut;
    t_left = if called and pre(called) then max(pre(t_left) - Controls.tau, 0) else t_purge;
    lit = called and t_left <= 0;
  end when;

  // Between two samples the actuator moves at one speed, no faster than its stroke allows.
  aim = if enabled and lit then min(max(fire, least), 1) else least;
  der(position) = min(max((aim - last)/Controls.tau, -1/max(t_stroke, 1)), 1/max(t_stroke, 1));
  der(flame) = (position - flame)/max(t_lag, 1);

  burning = if enabled and lit then 1 else 0;
  q_g = burning*flame*q_g_full;
  Q_purge = if enabled and called and not lit then E_purge/max(t_purge, Controls.tau) else 0;
  annotation (Icon(graphics = {Polygon(
    points = {{-50, -70}, {-25, 10}, {-5, -20}, {10, 70}, {50, -70}, {-50, -70}},
    lineColor = {200, 60, 0}, fillColor = {255, 140, 0}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>Turns a firing rate into gas. Its actuator has a stroke time, and its fire a lag. At least fire
it stops above <code>p_cut_out</code>, and below <code>p_cut_in</code> it purges and lights
again.</p>
<h4>Equations</h4>
<pre>
abs(der(position)) &lt;= 1/t_stroke
t_lag*der(flame) = position - flame
q_g = burning*flame*q_g_full
Q_purge = E_purge/t_purge     during a purge
</pre>
<h4>Ports</h4>
<ul>
<li><code>fire</code> (in): Firing rate that is asked for</li>
<li><code>p</code> (in, Pa): Pressure at the switch</li>
<li><code>enabled</code> (in): False stops the burner at once</li>
<li><code>q_g</code> (out, kg/s): Gas burnt</li>
<li><code>position</code> (out): Where the actuator stands</li>
<li><code>burning</code> (out): 1 while there is a flame, else 0</li>
<li><code>Q_purge</code> (out, W): Heat lost to the purge</li>
</ul>
<h4>Defaults</h4>
<p>The paper has no such part. The times are typical figures: give your own before you trust a
pressure. A scenario sets <code>q_g_full</code> and <code>least</code> from the boiler's limits.</p>
</html>"));
end Burner;
