within SteamFleet;
package Controls "The boiler's own controllers"
  constant Units.Time tau = 10 "Sample period";

  block Selector "The regulator's local/remote switch"
    extends Interfaces.BlockIcon;
    parameter Boolean remote = false "True if the master sets the gas";
    Interfaces.RealInput master(final unit = "kg/s") "Gas under the master"
      annotation (Placement(transformation(extent = {{-120, 50}, {-100, 70}})));
    Interfaces.RealInput local(final unit = "kg/s") "Gas by the boiler's own control law"
      annotation (Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
    Interfaces.RealOutput q_g(final unit = "kg/s") "The one that is chosen"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
  equation
    q_g = if remote then master else local;
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "L/R")}),
      Documentation(info = "<html>
<p>Chooses between a regulator's own gas and the master's.</p>
<h4>Equations</h4>
<pre>
q_g = if remote then master else local
</pre>
<h4>Ports</h4>
<ul>
<li><code>master</code> (in, kg/s): Gas under the master</li>
<li><code>local</code> (in, kg/s): Gas by the boiler's own control law</li>
<li><code>q_g</code> (out, kg/s): The one that is chosen</li>
</ul>
<h4>Defaults</h4>
<p>Local, as with no header.</p>
</html>"));
  end Selector;

  partial block PartialRegulator "What every pressure regulator has"
    extends Interfaces.BlockIcon;
    parameter Units.Pressure p_sp = 57e5 "Pressure set-point";
    parameter Real Kp(final unit = "kg/(s.Pa)") = 0.87e-6 "Proportional gain";
    parameter Real Ki(final unit = "kg/(s2.Pa)") = 3.54e-10 "Integral gain";
    parameter Units.MassFlowRate q_g_min = 0 "Least gas of the burner";
    parameter Units.MassFlowRate q_g_max = 1e3 "Most gas of the burner";
    parameter Units.MassFlowRate q_g_start = 0 "Request at the start";
    parameter Units.MassFlowRate q_g_idle = 0 "Request while not active";
    parameter Units.Pressure e_start = 0 "Pressure error at the start";
    parameter Boolean remote = false "True on a header, where the master sets the gas"
      annotation (Evaluate = true);

    Interfaces.RealInput p(final unit = "Pa") "Pressure"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    Interfaces.BooleanInput active "False holds the request at q_g_idle"
      annotation (Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
    Interfaces.RealInput q_g_remote(final unit = "kg/s") if remote "Gas under the master"
      annotation (Placement(transformation(extent = {{-120, 50}, {-100, 70}})));
    Interfaces.RealOutput q_g(final unit = "kg/s") "Gas, within the limits"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
    Interfaces.RealOutput q_g_request(final unit = "kg/s") "Gas before the clamp"
      annotation (Placement(transformation(extent = {{100, 50}, {120, 70}})));

    Selector selector(final remote = remote) "A regulator connects its own gas to selector.local"
      annotation (Placement(transformation(extent = {{60, -10}, {80, 10}})));
    Signals.Source noMaster if not remote "Stands in for q_g_remote"
      annotation (Placement(transformation(extent = {{10, 20}, {30, 40}})));
  equation
    connect(q_g_remote, selector.master)
      annotation (Line(points = {{-110, 60}, {54, 60}, {54, 6}, {59, 6}}, color = {0, 0, 127}));
    connect(noMaster.y, selector.master)
      annotation (Line(points = {{31, 30}, {54, 30}, {54, 6}, {59, 6}}, color = {0, 127, 255}));
    connect(selector.q_g, q_g)
      annotation (Line(points = {{81, 0}, {110, 0}}, color = {0, 127, 255}));
    annotation (Icon(graphics = {Text(extent = {{-60, 60}, {60, -60}}, textString = "R")}),
      Documentation(info = "<html>
<p>Extend this to write a regulator. Give <code>selector.local</code> the gas within its limits, and
<code>q_g_request</code> the gas before them. <code>Examples.WithStandardLibrary.PidRegulator</code>
shows how. Start your integrator from <code>q_g_start</code>, so that a run begins steady. The
scenario's <code>Kp_R</code> and <code>Ki_R</code> reach you as <code>Kp</code> and <code>Ki</code>,
and act only if you use those. On a header the master holds the pressure, and
<code>selector.local</code> is not used.</p>
<h4>Equations</h4>
<pre>
q_g = if remote then q_g_remote else selector.local
</pre>
<h4>Ports</h4>
<ul>
<li><code>p</code> (in, Pa): Pressure</li>
<li><code>active</code> (in): False holds the request at q_g_idle</li>
<li><code>q_g_remote</code> (in, kg/s): Gas under the master</li>
<li><code>q_g</code> (out, kg/s): Gas, within the limits</li>
<li><code>q_g_request</code> (out, kg/s): Gas before the clamp</li>
</ul>
<h4>Defaults</h4>
<p>The gains are the paper's, read per MPa. ControlledBoiler sets every parameter.</p>
</html>"));
  end PartialRegulator;

  block Regulator "R: a sampled PI from pressure to gas, with limits and anti-windup"
    extends PartialRegulator;
    discrete Units.MassFlowRate P "Proportional part";
    discrete Units.MassFlowRate I "Integral part";
  initial equation
    P = Kp*e_start;
    I = q_g_start - Kp*e_start;
  equation
    when sample(tau, tau) then
      P = Kp*(p_sp - p);
      // The integral may carry the request up to a limit, and no further.
      I = if active then
          max(min(pre(I) + Ki*tau*(p_sp - p), max(pre(I), q_g_max - P)), min(pre(I), q_g_min - P))
        else q_g_idle - P;
    end when;
    q_g_request = P + I;
    selector.local = min(max(q_g_request, q_g_min), q_g_max);
    assert(q_g_min <= q_g_max, "q_g_min must not be above q_g_max.");
    annotation (Documentation(info = "<html>
<p>The paper's regulator R, which is part of (7). It holds the pressure with the gas, and is sampled
every tau = 10 s. The integral carries the request up to a limit, and no further.</p>
<h4>Equations</h4>
<pre>
P = Kp*(p_sp - p)
I = pre(I) + Ki*tau*(p_sp - p)
q_g = min(max(P + I, q_g_min), q_g_max)
</pre>
<h4>Ports</h4>
<ul>
<li><code>p</code> (in, Pa): Pressure</li>
<li><code>active</code> (in): False holds the request at q_g_idle</li>
<li><code>q_g_remote</code> (in, kg/s): Gas under the master</li>
<li><code>q_g</code> (out, kg/s): Gas, within the limits</li>
<li><code>q_g_request</code> (out, kg/s): Gas before the clamp</li>
</ul>
<h4>Defaults</h4>
<p>The gains are the paper's, 0.87 and 3.54e-4, read per MPa. Per bar the loop would be
unstable.</p>
</html>"));
  end Regulator;

  block PowerRegulator "R of an electric boiler: the power that the load takes, and a PI that trims it"
    extends PartialRegulator;
    input Units.MassFlowRate q_g_ahead = q_g_start "Feed-forward: what holds the pressure at this load";
    discrete Units.MassFlowRate P "Proportional part";
    discrete Units.MassFlowRate I "Integral part";
  initial equation
    P = Kp*e_start;
    I = -Kp*e_start;
  equation
    when sample(tau, tau) then
      P = Kp*(p_sp - p);
      // The integral may carry the request up to a limit, and no further.
      I = if active then
          max(min(pre(I) + Ki*tau*(p_sp - p), max(pre(I), q_g_max - q_g_ahead - P)),
            min(pre(I), q_g_min - q_g_ahead - P))
        else -P;
    end when;
    q_g_request = q_g_ahead + P + I;
    selector.local = min(max(q_g_request, q_g_min), q_g_max);
    assert(q_g_min <= q_g_max, "q_g_min must not be above q_g_max.");
    annotation (Documentation(info = "<html>
<p>A PI alone must overshoot, to put back the heat that the boiler lost while the PI caught up. An
import limit leaves no room for that, so here the load is fed forward, as <code>q_g_ahead</code>.
The trim starts from zero whenever the boiler begins to produce.</p>
<h4>Equations</h4>
<pre>
P = Kp*(p_sp - p)
I = pre(I) + Ki*tau*(p_sp - p)
q_g = min(max(q_g_ahead + P + I, q_g_min), q_g_max)
</pre>
<h4>Ports</h4>
<ul>
<li><code>p</code> (in, Pa): Pressure</li>
<li><code>active</code> (in): False holds the request at q_g_idle</li>
<li><code>q_g_remote</code> (in, kg/s): Gas under the master</li>
<li><code>q_g</code> (out, kg/s): Gas, within the limits</li>
<li><code>q_g_request</code> (out, kg/s): Gas before the clamp</li>
</ul>
<h4>Defaults</h4>
<p>The paper has no such part. ElectricBoiler sets every parameter.</p>
</html>"));
  end PowerRegulator;

  partial block PartialCompensator "What every feed-water loop has"
    extends Interfaces.BlockIcon;
    parameter Real Kp(final unit = "1") = 0.31 "Proportional gain";
    parameter Real Ki(final unit = "1/s") = 0.1 "Integral gain";
    parameter Units.MassFlowRate q_w = 0.306 "Feed water beyond the steam";
    parameter Units.MassFlowRate q_s_start = 0 "Steady steam flow at the start";
    parameter Units.MassFlowRate q_s_idle = 0 "Steam flow to be ready for while not active";

    Interfaces.RealInput q_s(final unit = "kg/s") "Steam drawn"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    Interfaces.BooleanInput active "False holds the feed water at q_s_idle + q_w"
      annotation (Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
    Interfaces.RealOutput q_f(final unit = "kg/s") "Feed water"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
    annotation (Icon(graphics = {Text(extent = {{-60, 60}, {60, -60}}, textString = "C")}),
      Documentation(info = "<html>
<p>Extend this to write a feed-water loop, and give <code>q_f</code> its value.</p>
<h4>Equations</h4>
<pre>
q_f = q_s + q_w     in steady state
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_s</code> (in, kg/s): Steam drawn</li>
<li><code>active</code> (in): False holds the feed water at q_s_idle + q_w</li>
<li><code>q_f</code> (out, kg/s): Feed water</li>
</ul>
<h4>Defaults</h4>
<p>The gains are the paper's. ControlledBoiler sets every parameter.</p>
</html>"));
  end PartialCompensator;

  block Compensator "C: a sampled PI that makes the feed water follow the steam"
    extends PartialCompensator;
    discrete Units.MassFlowRate e "Error, q_s + q_w - q_f";
    discrete Units.MassFlowRate I "Integral part";
  initial equation
    e = 0;
    I = q_s_start + q_w;
  equation
    when sample(tau, tau) then
      // e = q_s + q_w - q_f with q_f = Kp*e + pre(I) + Ki*tau*e, solved for e
      e = if active then (q_s + q_w - pre(I))/(1 + Kp + Ki*tau) else 0;
      I = if active then pre(I) + Ki*tau*e else q_s_idle + q_w;
    end when;
    // I is a weighted mean of past values of q_s + q_w, so it cannot wind up.
    q_f = max(Kp*e + I, 0);
    annotation (Documentation(info = "<html>
<p>The paper's compensator C, which is part of (7). It makes the feed water follow the steam, and is
sampled every tau = 10 s.</p>
<h4>Equations</h4>
<pre>
e = q_s + q_w - q_f
I = pre(I) + Ki*tau*e
q_f = max(Kp*e + I, 0)
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_s</code> (in, kg/s): Steam drawn</li>
<li><code>active</code> (in): False holds the feed water at q_s_idle + q_w</li>
<li><code>q_f</code> (out, kg/s): Feed water</li>
</ul>
<h4>Defaults</h4>
<p>The gains are the paper's. <code>q_w</code> is chosen to give the gas at no steam that its Table
1 implies.</p>
</html>"));
  end Compensator;

  block Sequence "Off, purge, warm-up, hot standby and production"
    extends Interfaces.BlockIcon;
    parameter Units.Pressure p_ready = 57e5 "Pressure at which the warm-up ends";
    parameter Units.Time t_purge = 0 "Length of the purge, which ends at a sample";
    parameter Boolean instant = false "True if the boiler is always ready";
    parameter Boolean on_start = true "True if the boiler starts ready, false if it starts off";

    Interfaces.RealInput mode "0 off, 1 hot standby, 2 produce"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    Interfaces.RealInput p(final unit = "Pa") "Pressure"
      annotation (Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
    Interfaces.BooleanOutput produced "True if it was producing up to the last sample"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
    Interfaces.BooleanOutput producing "Steam is drawn, and R and C are in control"
      annotation (Placement(transformation(extent = {{100, 70}, {120, 90}})));
    Interfaces.BooleanOutput heating "Warm-up or hot standby"
      annotation (Placement(transformation(extent = {{100, 30}, {120, 50}})));
    Interfaces.BooleanOutput purging "The fan runs, and no gas"
      annotation (Placement(transformation(extent = {{100, -50}, {120, -30}})));
    Interfaces.BooleanOutput ready "It can produce at once"
      annotation (Placement(transformation(extent = {{100, -90}, {120, -70}})));

    Boolean on "Standby or production is asked for";
    Boolean purged "The purge is over";
    discrete Units.Time t_left "What remains of the purge";
  initial equation
    t_left = if on_start then 0 else t_purge;
    purged = on_start or t_purge <= 0;
    ready = on_start or instant;
    produced = false;
  equation
    // These follow the mode at once.
    on = mode > 0.5;
    purging = on and not purged;
    producing = mode > 1.5 and ready;
    heating = on and purged and not producing and not instant;

    when sample(tau, tau) then
      t_left = if on then max(pre(t_left) - tau, 0) else t_purge;
      purged = t_left <= 0;
      ready = instant or (on and purged and (pre(ready) or p >= p_ready));
      produced = mode > 1.5 and pre(ready);
    end when;
    assert(mode > -0.5 and mode < 2.5, "mode must be 0 (off), 1 (hot standby) or 2 (produce).");
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "0 1 2")}),
      Documentation(info = "<html>
<p>Takes a boiler from off through purge and warm-up to standby or production. The purge and the
warm-up end at a sample.</p>
<h4>Equations</h4>
<pre>
purging = on and not purged
producing = mode &gt; 1.5 and ready
heating = on and purged and not producing and not instant
</pre>
<h4>Ports</h4>
<ul>
<li><code>mode</code> (in): 0 off, 1 hot standby, 2 produce</li>
<li><code>p</code> (in, Pa): Pressure</li>
<li><code>produced</code> (out): True if it was producing up to the last sample</li>
<li><code>producing</code> (out): Steam is drawn, and R and C are in control</li>
<li><code>heating</code> (out): Warm-up or hot standby</li>
<li><code>purging</code> (out): The fan runs, and no gas</li>
<li><code>ready</code> (out): It can produce at once</li>
</ul>
<h4>Defaults</h4>
<p>The paper has no such part. The defaults are placeholders: ControlledBoiler sets every
parameter.</p>
</html>"));
  end Sequence;

  block WarmUp "The gas of warm-up and hot standby: the mean of on/off firing"
    extends Interfaces.BlockIcon;
    parameter Units.Pressure p_sp = 57e5 "Pressure set-point";
    parameter Units.Time t_hold = 20 "Time constant with which the pressure approaches p_sp";
    parameter Units.TemperatureRate dT_limit = 1e3 "Fastest warm-up";
    parameter Units.MassFlowRate q_g_max = 1e3 "Most gas";
    parameter Units.SpecificEnergy heat = 3.42e6 "Heat from a kg of gas, eta*LHV";
    parameter Units.MassFlowRate q_g_curve[12] = zeros(12) "Gas at each point of the curve";
    parameter Units.MassFlowRate q_u_curve[12] = zeros(12)
      "The gas that would give each point's heat at the efficiency eta";

    Interfaces.RealInput p(final unit = "Pa") "Pressure"
      annotation (Placement(transformation(extent = {{-120, 50}, {-100, 70}})));
    Interfaces.RealInput phi(final unit = "J/Pa") "Energy stored per unit of pressure"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    Interfaces.RealInput Q_loss(final unit = "W") "Heat loss"
      annotation (Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
    Interfaces.RealOutput q_g(final unit = "kg/s") "Gas"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));

    Units.MassFlowRate q_g_most = q_g_max "Most gas now. An electric boiler gives it a lower value.";
    Real dp_aim(final unit = "Pa/s") "Rise of pressure that it aims at";
  equation
    // It burns the losses, and what it takes to bring the pressure to p_sp.
    dp_aim = min((p_sp - p)/t_hold, dT_limit/Water.dT_dp(p));
    q_g = min(q_g_most, PartLoad.along(max((phi*dp_aim + Q_loss)/heat, 0), q_u_curve, q_g_curve));
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "warm")}),
      Documentation(info = "<html>
<p>The gas that brings a boiler to its set-point and keeps it there while it gives no steam. With an
efficiency curve, the gas is read back through it.</p>
<h4>Equations</h4>
<pre>
dp_aim = min((p_sp - p)/t_hold, dT_limit/dT_dp)
q_g = min(max(phi*dp_aim + Q_loss, 0)/heat, q_g_most)
</pre>
<h4>Ports</h4>
<ul>
<li><code>p</code> (in, Pa): Pressure</li>
<li><code>phi</code> (in, J/Pa): Energy stored per unit of pressure</li>
<li><code>Q_loss</code> (in, W): Heat loss</li>
<li><code>q_g</code> (out, kg/s): Gas</li>
</ul>
<h4>Defaults</h4>
<p>The paper has no such part. The defaults are placeholders: ControlledBoiler sets every
parameter.</p>
</html>"));
  end WarmUp;

  block Gates "Lets each flow pass, or not, by the step of the sequence"
    extends Interfaces.BlockIcon;
    parameter Units.ThermalConductance UA_shell = 0 "Heat loss of the shell";
    parameter Units.ThermalConductance UA_purge = 0 "Further heat loss during the purge";

    Interfaces.RealInput q_s_asked(final unit = "kg/s") "Steam drawn while producing"
      annotation (Placement(transformation(extent = {{-120, 80}, {-100, 100}})));
    Interfaces.RealInput q_g_fire(final unit = "kg/s") "Gas while producing"
      annotation (Placement(transformation(extent = {{-120, 55}, {-100, 75}})));
    Interfaces.RealInput q_g_hold(final unit = "kg/s") "Gas of warm-up and standby"
      annotation (Placement(transformation(extent = {{-120, 30}, {-100, 50}})));
    Interfaces.RealInput q_f_asked(final unit = "kg/s") "Feed water while producing"
      annotation (Placement(transformation(extent = {{-120, 5}, {-100, 25}})));
    Interfaces.BooleanInput producing "From the sequence"
      annotation (Placement(transformation(extent = {{-120, -25}, {-100, -5}})));
    Interfaces.BooleanInput heating "From the sequence"
      annotation (Placement(transformation(extent = {{-120, -50}, {-100, -30}})));
    Interfaces.BooleanInput purging "From the sequence"
      annotation (Placement(transformation(extent = {{-120, -75}, {-100, -55}})));
    Interfaces.BooleanInput is_ready "From the sequence"
      annotation (Placement(transformation(extent = {{-120, -100}, {-100, -80}})));
    Interfaces.RealOutput q_g(final unit = "kg/s") "Gas burnt"
      annotation (Placement(transformation(extent = {{100, 70}, {120, 90}})));
    Interfaces.RealOutput q_s(final unit = "kg/s") "Steam drawn"
      annotation (Placement(transformation(extent = {{100, 30}, {120, 50}})));
    Interfaces.RealOutput q_f(final unit = "kg/s") "Feed water"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
    Interfaces.RealOutput UA(final unit = "W/K") "Conductance of the heat loss"
      annotation (Placement(transformation(extent = {{100, -50}, {120, -30}})));
    Interfaces.RealOutput ready "is_ready, as 1 or 0"
      annotation (Placement(transformation(extent = {{100, -90}, {120, -70}})));
  equation
    q_g = if producing then q_g_fire elseif heating then q_g_hold else 0;
    q_s = if producing then q_s_asked else 0;
    q_f = if producing then q_f_asked else 0;
    UA = if purging then UA_shell + UA_purge else UA_shell;
    ready = if is_ready then 1 else 0;
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "gates")}),
      Documentation(info = "<html>
<p>Steam and feed water flow only in production. Gas comes from the fire in production, and from
<code>WarmUp</code> in warm-up and standby.</p>
<h4>Equations</h4>
<pre>
q_g = if producing then q_g_fire elseif heating then q_g_hold else 0
UA = if purging then UA_shell + UA_purge else UA_shell
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_s_asked</code> (in, kg/s): Steam drawn while producing</li>
<li><code>q_g_fire</code> (in, kg/s): Gas while producing</li>
<li><code>q_g_hold</code> (in, kg/s): Gas of warm-up and standby</li>
<li><code>q_f_asked</code> (in, kg/s): Feed water while producing</li>
<li><code>producing</code> (in): From the sequence</li>
<li><code>heating</code> (in): From the sequence</li>
<li><code>purging</code> (in): From the sequence</li>
<li><code>is_ready</code> (in): From the sequence</li>
<li><code>q_g</code> (out, kg/s): Gas burnt</li>
<li><code>q_s</code> (out, kg/s): Steam drawn</li>
<li><code>q_f</code> (out, kg/s): Feed water</li>
<li><code>UA</code> (out, W/K): Conductance of the heat loss</li>
<li><code>ready</code> (out): is_ready, as 1 or 0</li>
</ul>
<h4>Defaults</h4>
<p>The paper has no such part. The defaults are placeholders: ControlledBoiler sets every
parameter.</p>
</html>"));
  end Gates;

  block BoilerLoops "R and C alone, for a boiler model that has no control of its own"
    extends Interfaces.BlockIcon;
    parameter Units.Pressure p_sp(min = 0) = 57e5 "Pressure set-point";
    parameter Units.MassFlowRate q_w(min = 0) = 0.306 "Feed water beyond the steam";
    parameter Units.MassFlowRate q_g_min(min = 0) = 0 "Least gas of the burner";
    parameter Units.MassFlowRate q_g_max(min = 0) = 1e3 "Most gas of the burner";
    parameter Real Kp_R(final unit = "kg/(s.Pa)", min = 0) = 0.87e-6 "Proportional gain of R";
    parameter Real Ki_R(final unit = "kg/(s2.Pa)", min = 0) = 3.54e-10 "Integral gain of R";
    parameter Real Kp_C(final unit = "1", min = 0) = 0.31 "Proportional gain of C";
    parameter Real Ki_C(final unit = "1/s", min = 0) = 0.1 "Integral gain of C";
    parameter Units.MassFlowRate q_g_start = 0.478 "Gas at the start";
    parameter Units.MassFlowRate q_s_start = 0.6 "Steady steam flow at the start";

    Interfaces.RealInput p(final unit = "Pa", displayUnit = "bar", start = 57e5) "Pressure"
      annotation (Placement(transformation(extent = {{-120, 30}, {-100, 50}})));
    Interfaces.RealInput q_s(final unit = "kg/s", start = 0.6) "Steam drawn"
      annotation (Placement(transformation(extent = {{-120, -50}, {-100, -30}})));
    Interfaces.RealOutput q_g(final unit = "kg/s") "Gas, within the limits"
      annotation (Placement(transformation(extent = {{100, 30}, {120, 50}})));
    Interfaces.RealOutput q_g_request(final unit = "kg/s") "Gas before the clamp"
      annotation (Placement(transformation(extent = {{100, 70}, {120, 90}})));
    Interfaces.RealOutput q_f(final unit = "kg/s") "Feed water"
      annotation (Placement(transformation(extent = {{100, -50}, {120, -30}})));

    replaceable Regulator R constrainedby PartialRegulator(
      final p_sp = p_sp, final Kp = Kp_R, final Ki = Ki_R, final q_g_min = q_g_min,
      final q_g_max = q_g_max, final q_g_start = q_g_start, final q_g_idle = 0, final e_start = 0)
      annotation (Placement(transformation(extent = {{-10, 30}, {10, 50}})));
    replaceable Compensator C constrainedby PartialCompensator(
      final Kp = Kp_C, final Ki = Ki_C, final q_w = q_w, final q_s_start = q_s_start,
      final q_s_idle = 0)
      annotation (Placement(transformation(extent = {{-10, -50}, {10, -30}})));
    Signals.BooleanSource alwaysActive "The loops never rest"
      annotation (Placement(transformation(extent = {{-70, -10}, {-50, 10}})));
  equation
    connect(alwaysActive.y, R.active)
      annotation (Line(points = {{-49, 0}, {-18, 0}, {-18, 34}, {-11, 34}}, color = {255, 0, 255}));
    connect(alwaysActive.y, C.active)
      annotation (Line(points = {{-49, 0}, {-18, 0}, {-18, -46}, {-11, -46}},
        color = {255, 0, 255}));
    connect(p, R.p)
      annotation (Line(points = {{-110, 40}, {-11, 40}}, color = {0, 0, 127}));
    connect(q_s, C.q_s)
      annotation (Line(points = {{-110, -40}, {-11, -40}}, color = {0, 0, 127}));
    connect(R.q_g, q_g)
      annotation (Line(points = {{11, 40}, {110, 40}}, color = {0, 0, 127}));
    connect(R.q_g_request, q_g_request)
      annotation (Line(points = {{11, 46}, {60, 46}, {60, 80}, {110, 80}}, color = {0, 0, 127}));
    connect(C.q_f, q_f)
      annotation (Line(points = {{11, -40}, {110, -40}}, color = {0, 0, 127}));
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "R, C")}),
      Documentation(info = "<html>
<p>R and C as in the paper's figure 1. steamfleet puts this block around a bare boiler. Both are
replaceable.</p>
<h4>Equations</h4>
<pre>
See Regulator and Compensator.
</pre>
<h4>Ports</h4>
<ul>
<li><code>p</code> (in, Pa): Pressure</li>
<li><code>q_s</code> (in, kg/s): Steam drawn</li>
<li><code>q_g</code> (out, kg/s): Gas, within the limits</li>
<li><code>q_g_request</code> (out, kg/s): Gas before the clamp</li>
<li><code>q_f</code> (out, kg/s): Feed water</li>
</ul>
<h4>Defaults</h4>
<p>The gains are the paper's. The start is the steady state of its boiler 1 at 0.6 kg/s.</p>
</html>"));
  end BoilerLoops;
end Controls;
