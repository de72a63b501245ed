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

  parameter Units.Pressure p_sp(min = 1e5, max = 150e5) = 57e5 "Pressure set-point"
    annotation (Dialog(group = "Control"));
  parameter Units.MassFlowRate q_g_min(min = 0) = 0 "Least gas while producing"
    annotation (Dialog(group = "Control"));
  parameter Units.MassFlowRate q_g_max(min = 0) = 1e3 "Most gas"
    annotation (Dialog(group = "Control"));
  parameter Units.MassFlowRate q_s_min(min = 0) = 0.1 "Steam flow that R and C light off at"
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

  Interfaces.RealInput q_s(final unit = "kg/s", start = 0.6) "Steam drawn while producing"
    annotation (Placement(transformation(extent = {{-120, 60}, {-100, 80}})));
  Interfaces.RealInput mode(start = 2) "0 off, 1 hot standby, 2 produce"
    annotation (Placement(transformation(extent = {{-120, -80}, {-100, -60}})));
  Interfaces.RealOutput q_g(final unit = "kg/s") "Gas burnt"
    annotation (Placement(transformation(extent = {{100, 80}, {120, 100}})));
  Interfaces.RealOutput q_g_request(final unit = "kg/s") "Gas that R asks for, before the clamp"
    annotation (Placement(transformation(extent = {{100, 50}, {120, 70}})));
  Interfaces.RealOutput p(final unit = "Pa", displayUnit = "bar", nominal = 1e6) "Pressure"
    annotation (Placement(transformation(extent = {{100, 20}, {120, 40}})));
  Interfaces.RealOutput V_w(final unit = "m3") "Volume of water"
    annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
  Interfaces.RealOutput q_f(final unit = "kg/s") "Feed water"
    annotation (Placement(transformation(extent = {{100, -40}, {120, -20}})));
  Interfaces.RealOutput m_g(final unit = "kg") "Gas burnt since the start"
    annotation (Placement(transformation(extent = {{100, -70}, {120, -50}})));
  Interfaces.RealOutput ready "1 if it feeds, or would at once in mode 2; else 0"
    annotation (Placement(transformation(extent = {{100, -100}, {120, -80}})));

  Boiler boiler(
    final V_T = V_T, final m_T = m_T, final c_p = c_p, final eta = eta, final LHV = LHV,
    final h_f = h_f, final p_start = p_0, final V_w_start = V_w_0)
    annotation (Placement(transformation(extent = {{30, -20}, {70, 20}})));
  Controls.Regulator R(
    final p_sp = p_sp, final Kp = Kp_R, final Ki = Ki_R, final q_g_min = q_g_min,
    final q_g_max = q_g_max, final q_g_idle = q_g_idle, final e_start = p_sp - p_0,
    final q_g_start = if mode_start > 1.5 then gain*q_s_start + bias else q_g_idle)
    annotation (Placement(transformation(extent = {{-30, 10}, {-10, 30}})));
  Controls.Compensator C(
    final Kp = Kp_C, final Ki = Ki_C, final q_w = q_w, final q_s_idle = q_s_min,
    final q_s_start = if mode_start > 1.5 then q_s_start else q_s_min)
    annotation (Placement(transformation(extent = {{-30, -30}, {-10, -10}})));
  Controls.Sequence sequence(
    final p_ready = 0.995*p_sp, final t_purge = t_purge, final on_start = mode_start > 0.5,
    final instant = UA + t_purge + UA_purge + dT_max <= 0)
    annotation (Placement(transformation(extent = {{-80, -80}, {-60, -60}})));

  final parameter Real gain(final unit = "1") = (Water.h_s(p_sp) - h_f)/(eta*LHV)
    "Slope of the static map, q_g = gain*q_s + bias";
  final parameter Units.MassFlowRate bias =
    (q_w*(Water.h_w(p_sp) - h_f) + UA*max(Water.T(p_sp) - boiler.T_floor, 0))/(eta*LHV)
    "Gas of the static map at no steam";

protected
  constant Units.Time t_hold = 20 "Time constant with which warm-up and standby approach p_sp";
  final parameter Units.TemperatureRate dT_limit = if dT_max > 0 then dT_max else 1e3
    "dT_max, or a rate that never binds";
  final parameter Units.MassFlowRate q_g_idle = max(gain*q_s_min + bias, q_g_min)
    "Gas at light-off";
  final parameter Units.Pressure p_0 =
    if mode_start < 0.5 and p_off_start > 0 then p_off_start else p_sp "Pressure at the start";
  final parameter Units.Mass m = V_T*(fill*Water.rho_w(p_sp) + (1 - fill)*Water.rho_s(p_sp))
    "Water and steam in the tubes, hot or cold";
  final parameter Units.Volume V_w_0 =
    (m - V_T*Water.rho_s(p_0))/(Water.rho_w(p_0) - Water.rho_s(p_0)) "V_w at the start";
  Real dp_hold(final unit = "Pa/s") "Rise of pressure that warm-up and standby aim at";
  Units.MassFlowRate q_g_hold "Gas of warm-up and standby: the mean of on/off firing";

initial equation
  m_g = 0;

equation
  // Warm-up and standby burn the losses, and what it takes to bring the pressure to p_sp.
  dp_hold = min((p_sp - p)/t_hold, dT_limit/boiler.dT_dp);
  q_g_hold = min(max((boiler.phi*dp_hold + boiler.Q_loss)/(eta*LHV), 0), q_g_max);

  // The sequence gates every flow.
  q_g = if sequence.producing then R.q_g elseif sequence.heating then q_g_hold else 0;
  q_f = if sequence.producing then C.q_f else 0;
  boiler.q_s = if sequence.producing then q_s else 0;
  boiler.UA = if sequence.purging then UA + UA_purge else UA;
  boiler.q_g = q_g;
  boiler.q_f = q_f;
  ready = if sequence.ready then 1 else 0;
  der(m_g) = q_g;

  connect(q_s, C.q_s)
    annotation (Line(points = {{-110, 70}, {-60, 70}, {-60, -20}, {-31, -20}}, color = {0, 0, 127}));
  connect(mode, sequence.mode)
    annotation (Line(points = {{-110, -70}, {-81, -70}}, color = {0, 0, 127}));
  connect(sequence.produced, R.active)
    annotation (Line(points = {{-59, -70}, {-44, -70}, {-44, 14}, {-31, 14}}, color = {255, 0, 255}));
  connect(sequence.produced, C.active)
    annotation (Line(points = {{-59, -70}, {-44, -70}, {-44, -26}, {-31, -26}}, color = {255, 0, 255}));
  connect(boiler.p, R.p)
    annotation (Line(points = {{72, 12}, {84, 12}, {84, 44}, {-44, 44}, {-44, 20}, {-31, 20}}, color = {0, 0, 127}));
  connect(boiler.p, sequence.p)
    annotation (Line(points = {{72, 12}, {84, 12}, {84, -90}, {-90, -90}, {-90, -76}, {-81, -76}}, color = {0, 0, 127}));
  connect(boiler.p, p)
    annotation (Line(points = {{72, 12}, {84, 12}, {84, 30}, {110, 30}}, color = {0, 0, 127}));
  connect(boiler.V_w, V_w)
    annotation (Line(points = {{72, 4}, {92, 4}, {92, 0}, {110, 0}}, color = {0, 0, 127}));
  connect(R.q_g_request, q_g_request)
    annotation (Line(points = {{-9, 26}, {10, 26}, {10, 60}, {110, 60}}, color = {0, 0, 127}));
end ControlledBoiler;
