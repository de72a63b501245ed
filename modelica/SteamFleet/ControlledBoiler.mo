within SteamFleet;
model ControlledBoiler "The boiler with R, C and its start sequence: equation (7)"
  extends Interfaces.BoilerIcon;

  parameter Units.Volume V_T(min = 0) = 1.21 "Volume inside the tubes";
  parameter Units.Mass m_T(min = 0) = 5499 "Mass of the tubes";
  parameter Units.SpecificHeatCapacity c_p(min = 0) = 500 "Specific heat of the tubes";
  parameter Real eta(final unit = "1", min = 0) = 0.9 "Burner efficiency";
  parameter Units.SpecificEnergy LHV(min = 0) = 3.8e6 "Lower heating value of the gas";
  parameter Units.SpecificEnergy h_f = 444e3 "Enthalpy of the feed water";
  parameter Units.MassFlowRate q_w(min = 0) = 0.306 "Residual water while producing";
  parameter Real fill(final unit = "1", min = 0, max = 1) = 0.5 "V_w/V_T at the set-point";

  parameter Units.MassFlowRate q_g_curve[12] = zeros(12)
    "Gas at each point of the efficiency curve, rising; 0 for a point that is not used"
    annotation (Dialog(group = "Part load"));
  parameter Real eta_curve[12](each final unit = "1") = ones(12)
    "Burner efficiency at each point, as a multiple of eta"
    annotation (Dialog(group = "Part load"));
  parameter Units.Energy E_cycle(min = 0) = 0
    "Heat lost per burner cycle below q_s_min; 0 for a boiler that diverts steam instead"
    annotation (Dialog(group = "Part load"));
  parameter Real band(final unit = "1", min = 0) = 0.08
    "Swing of pressure in a burner cycle, as a fraction of p_sp"
    annotation (Dialog(group = "Part load"));

  parameter Units.Pressure p_sp(min = 1e5, max = 150e5) = 57e5 "Pressure set-point"
    annotation (Dialog(group = "Control"));
  parameter Units.MassFlowRate q_g_min(min = 0) = 0 "Least gas while producing"
    annotation (Dialog(group = "Control"));
  parameter Units.MassFlowRate q_g_max(min = 0) = 1e3 "Most gas"
    annotation (Dialog(group = "Control"));
  parameter Units.MassFlowRate q_s_min(min = 0) = 0.1 "Least load, which R and C light off at"
    annotation (Dialog(group = "Control"));
  parameter Real Kp_R(final unit = "kg/(s.Pa)", min = 0) = 0.87e-6 "Proportional gain of R"
    annotation (Dialog(group = "Control"));
  parameter Real Ki_R(final unit = "kg/(s2.Pa)", min = 0) = 3.54e-10 "Integral gain of R"
    annotation (Dialog(group = "Control"));
  parameter Real Kp_C(final unit = "1", min = 0) = 0.31 "Proportional gain of C"
    annotation (Dialog(group = "Control"));
  parameter Real Ki_C(final unit = "1/s", min = 0) = 0.1 "Integral gain of C"
    annotation (Dialog(group = "Control"));

  parameter Units.ThermalConductance UA(min = 0) = 0 "Heat loss of the shell"
    annotation (Dialog(group = "Starts"));
  parameter Units.Time t_purge(min = 0) = 0 "Length of the purge"
    annotation (Dialog(group = "Starts"));
  parameter Units.ThermalConductance UA_purge(min = 0) = 0 "Further heat loss during the purge"
    annotation (Dialog(group = "Starts"));
  parameter Units.TemperatureRate dT_max(min = 0) = 0 "Fastest warm-up; 0 for no limit"
    annotation (Dialog(group = "Starts"));

  parameter Real mode_start(min = 0, max = 2) = 2 "0 off, 1 ready in standby, 2 producing"
    annotation (Dialog(group = "Initial state"));
  parameter Units.MassFlowRate q_s_start(min = 0) = 0.6 "Steady load, if it starts producing"
    annotation (Dialog(group = "Initial state"));
  parameter Units.Pressure p_off_start(min = 0, max = 150e5) = 0
    "Pressure, if it starts off; 0 stands for p_sp"
    annotation (Dialog(group = "Initial state"));
  parameter Units.Pressure p_on_start(min = 0, max = 150e5) = 0
    "Pressure, if it starts producing; 0 stands for p_sp"
    annotation (Dialog(group = "Initial state"));

  Interfaces.RealInput q_s(final unit = "kg/s", start = 0.6) "Steam drawn while producing"
    annotation (Placement(transformation(extent = {{-300, -10}, {-280, 10}}),
      iconTransformation(extent = {{-120, 60}, {-100, 80}})));
  Interfaces.RealInput mode(start = 2) "0 off, 1 hot standby, 2 produce"
    annotation (Placement(transformation(extent = {{-300, -90}, {-280, -70}}),
      iconTransformation(extent = {{-120, -80}, {-100, -60}})));
  Interfaces.RealOutput q_g(final unit = "kg/s") "Gas burnt"
    annotation (Placement(transformation(extent = {{280, 110}, {300, 130}}),
      iconTransformation(extent = {{100, 80}, {120, 100}})));
  Interfaces.RealOutput q_g_request(final unit = "kg/s") "Gas that R asks for, before the clamp"
    annotation (Placement(transformation(extent = {{280, 140}, {300, 160}}),
      iconTransformation(extent = {{100, 50}, {120, 70}})));
  Interfaces.RealOutput p(final unit = "Pa", displayUnit = "bar", nominal = 1e6) "Pressure"
    annotation (Placement(transformation(extent = {{280, 2}, {300, 22}}),
      iconTransformation(extent = {{100, 20}, {120, 40}})));
  Interfaces.RealOutput V_w(final unit = "m3") "Volume of water"
    annotation (Placement(transformation(extent = {{280, -30}, {300, -10}}),
      iconTransformation(extent = {{100, -10}, {120, 10}})));
  Interfaces.RealOutput q_f(final unit = "kg/s") "Feed water"
    annotation (Placement(transformation(extent = {{280, -70}, {300, -50}}),
      iconTransformation(extent = {{100, -40}, {120, -20}})));
  Interfaces.RealOutput m_g(final unit = "kg") "Gas burnt since the start"
    annotation (Placement(transformation(extent = {{280, -110}, {300, -90}}),
      iconTransformation(extent = {{100, -70}, {120, -50}})));
  Interfaces.RealOutput ready "1 if it feeds, or would at once in mode 2; else 0"
    annotation (Placement(transformation(extent = {{280, -150}, {300, -130}}),
      iconTransformation(extent = {{100, -100}, {120, -80}})));

  replaceable Controls.Regulator R constrainedby Controls.PartialRegulator(
    final p_sp = p_sp, final Kp = Kp_R, final Ki = Ki_R, final q_g_min = q_g_min,
    final q_g_max = q_g_max, final q_g_idle = q_g_idle, final e_start = p_sp - p_0,
    final q_g_start = q_g_first, final remote = under_master) "The pressure regulator"
    annotation (choicesAllMatching = true,
      Placement(transformation(extent = {{-190, 60}, {-150, 100}})));
  replaceable Firing.IdealBurner burnerResponse constrainedby Firing.PartialBurner(
    final q_g_start = q_g_first) "The burner: how the gas follows what R asks for"
    annotation (choicesAllMatching = true,
      Placement(transformation(extent = {{-110, 60}, {-70, 100}})));
  replaceable Controls.Compensator C constrainedby Controls.PartialCompensator(
    final Kp = Kp_C, final Ki = Ki_C, final q_w = q_w, final q_s_idle = q_s_min,
    final q_s_start = if mode_start > 1.5 then q_s_start else q_s_min) "The feed-water loop"
    annotation (choicesAllMatching = true,
      Placement(transformation(extent = {{-190, -20}, {-150, 20}})));
  replaceable Firing.CurveHeatExchange heatExchange constrainedby Firing.PartialHeatExchange(
    final eta = eta, final LHV = LHV, final q_g_curve = q_g_curve, final q_u_curve = q_u_curve)
    "From the gas to the heat in the water"
    annotation (choicesAllMatching = true,
      Placement(transformation(extent = {{120, 50}, {160, 90}})));
  Boiler boiler(
    final V_T = V_T, final m_T = m_T, final c_p = c_p, final eta = eta, final LHV = LHV,
    final h_f = h_f, final p_start = p_0, final V_w_start = V_w_0)
    annotation (Placement(transformation(extent = {{210, -20}, {250, 20}})));
  Controls.Sequence sequence(
    final p_ready = 0.995*p_sp, final t_purge = t_purge, final on_start = mode_start > 0.5,
    final instant = UA + t_purge + UA_purge + dT_max <= 0)
    annotation (Placement(transformation(extent = {{-250, -100}, {-210, -60}})));
  Controls.WarmUp warmUpGas(
    final p_sp = p_sp, final t_hold = t_hold, final dT_limit = dT_limit, final q_g_max = q_g_max,
    final heat = eta*LHV, final q_g_curve = q_g_curve, final q_u_curve = q_u_curve)
    annotation (Placement(transformation(extent = {{-110, -160}, {-70, -120}})));
  Controls.Gates sequenceGates(final UA_shell = UA, final UA_purge = UA_purge)
    annotation (Placement(transformation(extent = {{-10, -40}, {30, 0}})));
  Firing.CyclingLoss meanPurges(
    final E_cycle = E_cycle, final q_s_min = q_s_min, final m_band = m_band) if not under_master
    "On a header the burner does cycle, and gives this loss itself"
    annotation (Placement(transformation(extent = {{50, 20}, {70, 40}})));
  Signals.Gain heatAsGas(final k = 1/(eta*LHV))
    "Boiler takes its heat as the gas that gives it at the efficiency eta"
    annotation (Placement(transformation(extent = {{175, 60}, {195, 80}})));
  Signals.Tap fireTap(final y = q_g_fire)
    annotation (Placement(transformation(extent = {{-50, 70}, {-30, 90}})));
  Signals.Tap purgeTap(final y = Q_cycle)
    annotation (Placement(transformation(extent = {{80, 60}, {100, 80}})));

  final parameter Real gain(final unit = "1") = (Water.h_s(p_sp) - h_f)/(eta*LHV)
    "Slope of the static map with no curve, q_g = gain*q_s + bias";
  final parameter Units.MassFlowRate bias =
    (q_w*(Water.h_w(p_sp) - h_f) + UA*max(Water.T(p_sp) - boiler.T_floor, 0))/(eta*LHV)
    "Gas of the static map at no steam";

  // A class that extends this one may give either of these another value, in place of its tap's.
  Units.MassFlowRate q_g_fire = fireTap.u "Gas while producing";
  Units.Power Q_cycle = purgeTap.u
    "Heat lost to purges. Below the least load, q_g is the mean of on/off firing.";

protected
  parameter Boolean under_master = false "True on a header" annotation (Evaluate = true);
  constant Units.Time t_hold = 20 "Time constant with which warm-up and standby approach p_sp";
  final parameter Units.TemperatureRate dT_limit = if dT_max > 0 then dT_max else 1e3
    "dT_max, or a rate that never binds";
  final parameter Units.MassFlowRate q_u_curve[12] = q_g_curve .* eta_curve
    "The gas that would give each point's heat at the efficiency eta";
  final parameter Real skipped = PartLoad.skipped(q_g_curve) + PartLoad.skipped(q_u_curve)
    "Points of the curve that are out of order";
  final parameter Units.MassFlowRate q_g_idle =
    max(PartLoad.along(gain*q_s_min + bias, q_u_curve, q_g_curve), q_g_min) "Gas at light-off";
  final parameter Units.Mass m_band = band*p_sp/(Water.h_s(p_sp) - h_f)
    *(m*Water.dh_w_dp(p_sp) + m_T*c_p*Water.dT_dp(p_sp)) "Steam stored over a burner cycle";
  // Without `max`, the embedded exporter takes this for an array where an equation uses it.
  final parameter Units.MassFlowRate q_g_steady = max(0, PartLoad.along(
    gain*q_s_start + bias + E_cycle*PartLoad.cycleRate(q_s_start, q_s_min, m_band)/(eta*LHV),
    q_u_curve, q_g_curve)) "Gas that holds the load at the start";
  final parameter Units.MassFlowRate q_g_first = if mode_start > 1.5 then q_g_steady else q_g_idle
    "Gas that R asks for at the start";
  final parameter Units.Pressure p_0 =
    if mode_start < 0.5 and p_off_start > 0 then p_off_start
    elseif mode_start > 1.5 and p_on_start > 0 then p_on_start else p_sp "Pressure at the start";
  final parameter Units.Mass m = V_T*(fill*Water.rho_w(p_sp) + (1 - fill)*Water.rho_s(p_sp))
    "Water and steam in the tubes, hot or cold";
  final parameter Units.Volume V_w_0 =
    (m - V_T*Water.rho_s(p_0))/(Water.rho_w(p_0) - Water.rho_s(p_0)) "V_w at the start";
  Real dp_hold(final unit = "Pa/s") = warmUpGas.dp_aim "Rise of pressure that warm-up and standby aim at";
  Units.MassFlowRate q_g_hold = warmUpGas.q_g "Gas of warm-up and standby: the mean of on/off firing";

initial equation
  m_g = 0;

equation
  assert(skipped < 0.5,
    "The points of q_g_curve must rise, and so must their products with eta_curve.");
  der(m_g) = q_g;

  // Gas and heat
  connect(R.q_g, burnerResponse.q_g_asked)
    annotation (Line(points = {{-148, 80}, {-112, 80}}, color = {0, 127, 255}));
  connect(burnerResponse.q_g, fireTap.u)
    annotation (Line(points = {{-68, 80}, {-51, 80}}, color = {0, 127, 255}));
  connect(fireTap.y, sequenceGates.q_g_fire)
    annotation (Line(points = {{-29, 80}, {-16, 80}, {-16, -7}, {-12, -7}}, color = {0, 127, 255}));
  connect(warmUpGas.q_g, sequenceGates.q_g_hold)
    annotation (Line(points = {{-68, -140}, {-20, -140}, {-20, -12}, {-12, -12}},
      color = {0, 127, 255}));
  connect(sequenceGates.q_g, heatExchange.q_g)
    annotation (Line(points = {{32, -4}, {112, -4}, {112, 82}, {118, 82}}, color = {0, 127, 255}));
  connect(meanPurges.Q, purgeTap.u)
    annotation (Line(points = {{71, 30}, {76, 30}, {76, 56}, {72, 56}, {72, 70}, {79, 70}},
      color = {0, 127, 255}));
  connect(purgeTap.y, heatExchange.Q_purge)
    annotation (Line(points = {{101, 70}, {118, 70}}, color = {0, 127, 255}));
  connect(heatExchange.Q, heatAsGas.u)
    annotation (Line(points = {{162, 70}, {174, 70}}, color = {0, 127, 255}));
  connect(heatAsGas.y, boiler.q_g)
    annotation (Line(points = {{196, 70}, {204, 70}, {204, 4}, {208, 4}}, color = {0, 127, 255}));
  connect(sequenceGates.UA, boiler.UA)
    annotation (Line(points = {{32, -28}, {204, -28}, {204, -12}, {208, -12}},
      color = {0, 127, 255}));

  // Steam and feed water
  connect(q_s, C.q_s)
    annotation (Line(points = {{-290, 0}, {-192, 0}}, color = {0, 127, 255}));
  connect(q_s, sequenceGates.q_s_asked)
    annotation (Line(points = {{-290, 0}, {-200, 0}, {-200, -24}, {-24, -24}, {-24, -2}, {-12, -2}},
      color = {0, 127, 255}));
  connect(C.q_f, sequenceGates.q_f_asked)
    annotation (Line(points = {{-148, 0}, {-28, 0}, {-28, -17}, {-12, -17}},
      color = {0, 127, 255}));
  connect(sequenceGates.q_s, boiler.q_s)
    annotation (Line(points = {{32, -12}, {200, -12}, {200, 12}, {208, 12}},
      color = {0, 127, 255}));
  connect(sequenceGates.q_s, meanPurges.q_s)
    annotation (Line(points = {{32, -12}, {44, -12}, {44, 30}, {49, 30}}, color = {0, 127, 255}));
  connect(sequenceGates.q_f, boiler.q_f)
    annotation (Line(points = {{32, -20}, {196, -20}, {196, -4}, {208, -4}},
      color = {0, 127, 255}));

  // The sequence
  connect(mode, sequence.mode)
    annotation (Line(points = {{-290, -80}, {-252, -80}}, color = {0, 127, 255}));
  connect(sequence.produced, R.active)
    annotation (Line(points = {{-208, -80}, {-196, -80}, {-196, 68}, {-192, 68}},
      color = {255, 0, 255}));
  connect(sequence.produced, C.active)
    annotation (Line(points = {{-208, -80}, {-196, -80}, {-196, -12}, {-192, -12}},
      color = {255, 0, 255}));
  connect(sequence.producing, sequenceGates.producing)
    annotation (Line(points = {{-208, -64}, {-16, -64}, {-16, -23}, {-12, -23}},
      color = {255, 0, 255}));
  connect(sequence.heating, sequenceGates.heating)
    annotation (Line(points = {{-208, -72}, {-24, -72}, {-24, -28}, {-12, -28}},
      color = {255, 0, 255}));
  connect(sequence.purging, sequenceGates.purging)
    annotation (Line(points = {{-208, -88}, {-28, -88}, {-28, -33}, {-12, -33}},
      color = {255, 0, 255}));
  connect(sequence.ready, sequenceGates.is_ready)
    annotation (Line(points = {{-208, -96}, {-32, -96}, {-32, -38}, {-12, -38}},
      color = {255, 0, 255}));

  // Measurements
  connect(boiler.p, R.p)
    annotation (Line(points = {{252, 12}, {256, 12}, {256, 112}, {-196, 112}, {-196, 80}, {-192, 80}},
      color = {0, 127, 255}));
  connect(boiler.p, sequence.p)
    annotation (Line(points = {{252, 12}, {260, 12}, {260, -48}, {-256, -48}, {-256, -92}, {-252, -92}},
      color = {0, 127, 255}));
  connect(boiler.p, warmUpGas.p)
    annotation (Line(points = {{252, 12}, {260, 12}, {260, -48}, {-116, -48}, {-116, -128}, {-112, -128}},
      color = {0, 127, 255}));
  connect(boiler.p, heatExchange.p)
    annotation (Line(points = {{252, 12}, {256, 12}, {256, 44}, {108, 44}, {108, 58}, {118, 58}},
      color = {0, 127, 255}));
  connect(boiler.phi, warmUpGas.phi)
    annotation (Line(points = {{252, -4}, {256, -4}, {256, -108}, {-120, -108}, {-120, -140}, {-112, -140}},
      color = {0, 127, 255}));
  connect(boiler.Q_loss, warmUpGas.Q_loss)
    annotation (Line(points = {{252, -12}, {264, -12}, {264, -164}, {-116, -164}, {-116, -152}, {-112, -152}},
      color = {0, 127, 255}));

  // Outputs
  connect(sequenceGates.q_g, q_g)
    annotation (Line(points = {{32, -4}, {112, -4}, {112, 120}, {290, 120}},
      color = {0, 127, 255}));
  connect(R.q_g_request, q_g_request)
    annotation (Line(points = {{-148, 92}, {-116, 92}, {-116, 150}, {290, 150}},
      color = {0, 127, 255}));
  connect(boiler.p, p)
    annotation (Line(points = {{252, 12}, {290, 12}}, color = {0, 127, 255}));
  connect(boiler.V_w, V_w)
    annotation (Line(points = {{252, 4}, {272, 4}, {272, -20}, {290, -20}}, color = {0, 127, 255}));
  connect(sequenceGates.q_f, q_f)
    annotation (Line(points = {{32, -20}, {200, -20}, {200, -60}, {290, -60}},
      color = {0, 127, 255}));
  connect(sequenceGates.ready, ready)
    annotation (Line(points = {{32, -36}, {272, -36}, {272, -140}, {290, -140}},
      color = {0, 127, 255}));
  annotation (Diagram(coordinateSystem(extent = {{-280, -200}, {280, 220}})),
    Documentation(info = "<html>
<p>The boiler with its low-level control, the paper's equation (7): steam and mode in, gas out. It
starts in steady state at any load.</p>
<p>Four components are replaceable: the regulator <code>R</code>, the feed-water loop
<code>C</code>, the burner <code>burnerResponse</code> and the <code>heatExchange</code>. Redeclare
one, or draw a block into the line from <code>R</code> to <code>fireTap</code>. All that lies behind
<code>R.q_g</code> acts on a header too, where <code>R</code> passes on the gas that the master
fires.</p>
<p><code>fireTap</code> and <code>purgeTap</code> lead their signals through the variables
<code>q_g_fire</code> and <code>Q_cycle</code>. If a class that extends this one gives one of
those variables a value, that value is used, and the line drawn into its tap is not.</p>
<h4>Equations</h4>
<pre>
q_g = gain*q_s + bias     in steady state, with no efficiency curve
gain = (h_s - h_f)/(eta*LHV)
bias = (q_w*(h_w - h_f) + Q_loss)/(eta*LHV)
der(m_g) = q_g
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
</ul>
<h4>Defaults</h4>
<p>The size and efficiency are those of boiler 1 in the paper's Table 1, and the gains of R and C
are the paper's, with R's read per MPa. <code>LHV</code>, <code>h_f</code>, <code>q_w</code>,
<code>c_p</code> and <code>fill</code> are chosen so that gas = (0.616*steam + 0.0605)/eta, as that
table implies. Part load, cycling and starts are not in the paper, and are off by default.</p>
</html>"));
end ControlledBoiler;
