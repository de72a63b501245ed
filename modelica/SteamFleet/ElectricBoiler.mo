within SteamFleet;
model ElectricBoiler "An electrode or resistance boiler: steam and mode in, electric power out"
  extends ControlledBoiler(
    final LHV = 3.6e6, final E_cycle = 0, final t_purge = 0, final UA_purge = 0,
    eta = 0.993, V_T = 5, m_T = 3333, h_f = 441e3, q_w = 0, p_sp = 11.01325e5,
    q_s_min = 0.0333, UA = 139, dT_max = 0.15, Kp_R = 2.2e-6, Ki_R = 9e-10,
    redeclare replaceable Controls.PowerRegulator R(q_g_ahead = q_g_balance),
    warmUpGas(q_g_most = min(q_g_max, min(P_rated/LHV, q_g_limit))));

  parameter Units.Power P_rated(min = 0) = 3.94e6 "Rated power, which a warm-up never exceeds"
    annotation (Dialog(group = "Starts"));

  Interfaces.RealInput q_s_limit(final unit = "kg/s", start = 1e3)
    "Warm-up and standby draw no more power than this much steam would"
    annotation (Placement(transformation(extent = {{-300, -190}, {-280, -170}}),
      iconTransformation(extent = {{-120, -10}, {-100, 10}})));
  Interfaces.RealOutput P(final unit = "W", nominal = 1e6) "Electric power drawn"
    annotation (Placement(transformation(extent = {{280, 70}, {300, 90}}),
      iconTransformation(extent = {{-10, -10}, {10, 10}}, rotation = 270, origin = {-40, -110})));
  Interfaces.RealOutput E(final unit = "J", nominal = 1e9) "Electricity drawn since the start"
    annotation (Placement(transformation(extent = {{280, 40}, {300, 60}}),
      iconTransformation(extent = {{-10, -10}, {10, 10}}, rotation = 270, origin = {40, -110})));

  Units.Power Q_balance "Heat that the steam, the feed water and the shell take at the set-point";

protected
  final parameter Units.SpecificEnergy h_w_sp = Water.h_w(p_sp) "Water at the set-point";
  final parameter Units.SpecificEnergy h_s_sp = Water.h_s(p_sp) "Steam at the set-point";
  final parameter Units.Power Q_shell = UA*max(Water.T(p_sp) - boiler.T_floor, 0)
    "Heat loss at the set-point";
  Units.MassFlowRate q_g_balance "The power that gives Q_balance, in kWh/s";
  Units.MassFlowRate q_g_limit "The power that q_s_limit would take, in kWh/s";

equation
  P = LHV*q_g;
  E = LHV*m_g;
  Q_balance = q_s*(h_s_sp - h_w_sp) + C.q_f*(h_w_sp - h_f) + Q_shell;
  q_g_balance = PartLoad.along(Q_balance/(eta*LHV), q_u_curve, q_g_curve);
  q_g_limit = PartLoad.along(gain*max(q_s_limit, 0) + bias, q_u_curve, q_g_curve);
  annotation (
    Icon(graphics = {
      Rectangle(extent = {{-70, -32}, {70, -96}}, pattern = LinePattern.None,
        fillColor = {245, 245, 245}, fillPattern = FillPattern.Solid),
      Polygon(points = {{12, -34}, {-22, -70}, {-2, -70}, {-12, -96}, {22, -60}, {2, -60}, {12, -34}},
        lineColor = {160, 120, 0}, fillColor = {255, 215, 0}, fillPattern = FillPattern.Solid),
      Line(points = {{-30, 80}, {-30, -10}}, thickness = 1),
      Line(points = {{0, 80}, {0, -10}}, thickness = 1),
      Line(points = {{30, 80}, {30, -10}}, thickness = 1)}),
    Diagram(coordinateSystem(extent = {{-280, -200}, {280, 220}})),
    Documentation(info = "<html>
<p>The drum, feed-water loop and start sequence of <code>ControlledBoiler</code>, heated by
electricity. It has no flue, no purge and no burner cycles. The power follows the steam and the
feed water at once, so it does not overshoot, and R only trims it to hold the pressure.</p>
<p>Read the power as <code>P</code>, in W. The inherited parts count energy as a flow of fuel. Here
one kg of that stands for one kWh: <code>LHV</code> is fixed at 3.6 MJ, so <code>q_g</code>,
<code>q_g_min</code> and <code>q_g_max</code> are in kWh/s, and <code>m_g</code> is in kWh.</p>
<h4>Equations</h4>
<pre>
Q_balance = q_s*(h_s - h_w) + q_f*(h_w - h_f) + UA*(T_s - T_floor)     at p_sp
P = Q_balance/eta + R's trim                                 in production
P = (q_s*(h_s - h_f) + UA*(T_s - T_floor))/eta               in steady state, with q_w = 0
P &lt;= min(P_rated, the steady P of q_s_limit)                 in warm-up and standby
der(E) = P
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
<li><code>q_s_limit</code> (in, kg/s): Warm-up and standby draw no more power than this much steam would</li>
<li><code>P</code> (out, W): Electric power drawn</li>
<li><code>E</code> (out, J): Electricity drawn since the start</li>
</ul>
<h4>Defaults</h4>
<p>6 t/h at 10 barg, from feed water at 105 degC. The efficiency of 99 % at full load, the least
load of 2 % and the cold start of 10 minutes are those of an electrode steam boiler in the Danish
Energy Agency's technology catalogue. No figure for the standby loss was found: <code>UA</code> is
an assumption, of 0.3 % of the rating. The volume and the metal are assumptions too. A cold boiler
is at 100 degC, so the heat that brings it there is not counted.</p>
</html>"));
end ElectricBoiler;
