within SteamFleet;
model Boiler "The boiler without control, equations (3) to (6)"
  extends Interfaces.BoilerIcon;

  parameter Units.Volume V_T = 1.21 "Volume inside the tubes";
  parameter Units.Mass m_T(min = 0) = 5499 "Mass of the tubes";
  parameter Units.SpecificHeatCapacity c_p(min = 0) = 500 "Specific heat of the tubes";
  parameter Real eta(final unit = "1") = 0.9 "Burner efficiency";
  parameter Units.SpecificEnergy LHV = 3.8e6 "Lower heating value of the gas";
  parameter Units.SpecificEnergy h_f = 444e3 "Enthalpy of the feed water";
  parameter Units.Pressure p_start = 57e5 "Pressure at the start";
  parameter Units.Volume V_w_start = V_T/2 "Volume of water at the start";

  Interfaces.RealInput q_s(final unit = "kg/s", start = 0) "Steam drawn"
    annotation (Placement(transformation(extent = {{-120, 50}, {-100, 70}})));
  Interfaces.RealInput q_g(final unit = "kg/s", start = 0) "Gas burnt"
    annotation (Placement(transformation(extent = {{-120, 10}, {-100, 30}})));
  Interfaces.RealInput q_f(final unit = "kg/s", start = 0) "Feed water"
    annotation (Placement(transformation(extent = {{-120, -30}, {-100, -10}})));
  Interfaces.RealInput UA(final unit = "W/K", start = 0) "Conductance of the heat loss"
    annotation (Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
  Interfaces.RealOutput p(final unit = "Pa", displayUnit = "bar", nominal = 1e6) "Pressure"
    annotation (Placement(transformation(extent = {{100, 50}, {120, 70}})));
  Interfaces.RealOutput V_w(final unit = "m3") "Volume of water"
    annotation (Placement(transformation(extent = {{100, 10}, {120, 30}})));
  Interfaces.RealOutput phi(final unit = "J/Pa") "Energy stored per unit of pressure"
    annotation (Placement(transformation(extent = {{100, -30}, {120, -10}})));
  Interfaces.RealOutput Q_loss(final unit = "W", nominal = 1e6) "Heat loss"
    annotation (Placement(transformation(extent = {{100, -70}, {120, -50}})));

  constant Units.Pressure p_floor = 101325 "Pressure of a cold boiler, where the loss ends";
  final parameter Units.Temperature T_floor = Water.T(p_floor) "Temperature of a cold boiler";

  Units.MassFlowRate q_w "Residual water, which leaves at saturation";
  Units.Volume V_s "Volume of steam";
  Real swell(final unit = "m3/Pa") "Change of V_w with pressure, at constant mass";
  Units.Temperature T_s "Saturation temperature";
  Units.Density rho_w "Density of the water";
  Units.Density rho_s "Density of the steam";
  Units.SpecificEnergy h_w "Enthalpy of the water";
  Units.SpecificEnergy h_s "Enthalpy of the steam";
  Real dT_dp(final unit = "K/Pa") "Derivative of T_s by pressure";
  Real drho_w_dp(final unit = "kg/(m3.Pa)") "Derivative of rho_w by pressure";
  Real drho_s_dp(final unit = "kg/(m3.Pa)") "Derivative of rho_s by pressure";
  Real dh_w_dp(final unit = "J/(kg.Pa)") "Derivative of h_w by pressure";
  Real dh_s_dp(final unit = "J/(kg.Pa)") "Derivative of h_s by pressure";

initial equation
  p = p_start;
  V_w = V_w_start;

equation
  // Mass balance (3) and (5): nothing accumulates, so rho_w*V_w + rho_s*V_s is constant.
  q_f = q_s + q_w;
  V_T = V_w + V_s;
  swell = -(drho_w_dp*V_w + drho_s_dp*V_s)/(rho_w - rho_s);
  der(V_w) = swell*der(p);

  // Energy balance (4) and (6): phi is the derivative of the stored energy by pressure.
  der(p) = (eta*LHV*q_g + q_f*(h_f - h_w) - q_s*(h_s - h_w) - Q_loss)/phi;
  phi = V_s*(h_s*drho_s_dp + rho_s*dh_s_dp) + V_w*(h_w*drho_w_dp + rho_w*dh_w_dp)
    - V_T + m_T*c_p*dT_dp + swell*(rho_w*h_w - rho_s*h_s);
  Q_loss = UA*max(T_s - T_floor, 0);

  // Properties
  T_s = Water.T(p);
  dT_dp = Water.dT_dp(p);
  rho_w = Water.rho_w(p);
  drho_w_dp = Water.drho_w_dp(p);
  rho_s = Water.rho_s(p);
  drho_s_dp = Water.drho_s_dp(p);
  h_w = Water.h_w(p);
  dh_w_dp = Water.dh_w_dp(p);
  h_s = Water.h_s(p);
  dh_s_dp = Water.dh_s_dp(p);

  // Valid range
  assert(V_T > 0 and eta > 0 and LHV > 0, "V_T, eta and LHV must be above zero.");
  assert(eta < 2, "eta is a fraction, such as 0.92, and no percentage.");
  assert(p >= Water.p_min,
    "The pressure is below 1 bar, where the steam properties end. Check that pressures are in Pa, and that the gas limit covers the steam drawn.");
  assert(p <= Water.p_max,
    "The pressure is above 150 bar, where the steam properties end. Check that the least gas is not more than the steam drawn needs.");
  assert(V_w > 0 and V_w < V_T, "The water volume V_w has left the range from 0 to V_T.");
  annotation (Documentation(info = "<html>
<p>Saturated water and steam in tubes, heated by gas, with no control. It is the paper's equations
(3) to (6). It holds from 1 to 150 bar.</p>
<h4>Equations</h4>
<pre>
q_f = q_s + q_w                                               (3)
der(p) = (eta*LHV*q_g + q_f*(h_f - h_w)
          - q_s*(h_s - h_w) - Q_loss)/phi                     (4)
der(V_w) = -(drho_w_dp*V_w + drho_s_dp*V_s)
           /(rho_w - rho_s)*der(p)                            (5)
phi = V_s*d(rho_s*h_s)/dp + V_w*d(rho_w*h_w)/dp - V_T
      + m_T*c_p*dT_dp + dV_w/dp*(rho_w*h_w - rho_s*h_s)       (6)
Q_loss = UA*max(T_s - T_floor, 0)
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_s</code> (in, kg/s): Steam drawn</li>
<li><code>q_g</code> (in, kg/s): Gas burnt</li>
<li><code>q_f</code> (in, kg/s): Feed water</li>
<li><code>UA</code> (in, W/K): Conductance of the heat loss</li>
<li><code>p</code> (out, Pa): Pressure</li>
<li><code>V_w</code> (out, m3): Volume of water</li>
<li><code>phi</code> (out, J/Pa): Energy stored per unit of pressure</li>
<li><code>Q_loss</code> (out, W): Heat loss</li>
</ul>
<h4>Defaults</h4>
<p><code>V_T</code>, <code>m_T</code> and <code>eta</code> are those of boiler 1 in the paper's
Table 1. The paper gives no <code>LHV</code>, <code>h_f</code> or <code>c_p</code>: they are chosen
to give the gas that its table implies, so that gas is scaled. Natural gas has about 48 MJ/kg. The
minus sign of (5), the term <code>-V_T</code> of (6) and the heat loss are not in the paper.</p>
</html>"));
end Boiler;
