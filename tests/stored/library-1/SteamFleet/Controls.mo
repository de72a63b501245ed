within SteamFleet;
package Controls "The boiler's own controllers"
  constant Units.Time tau = 10 "Sample period";

  block Regulator "R: a sampled PI from pressure to gas, with limits and anti-windup"
    extends Interfaces.BlockIcon;
    parameter Units.Pressure p_sp = 57e5 "Pressure set-point";
    parameter Real Kp(final unit = "kg/(s.Pa)") = 0.87e-6 "Proportional gain";
    parameter Real Ki(final unit = "kg/(s2.Pa)") = 3.54e-10 "Integral gain";
    parameter Units.MassFlowRate q_g_min = 0 "Least gas of the burner";
    parameter Units.MassFlowRate q_g_max = 1e3 "Most gas of the burner";
    parameter Units.MassFlowRate q_g_start = 0 "Request at the start";
    parameter Units.MassFlowRate q_g_idle = 0 "Request while not active";
    parameter Units.Pressure e_start = 0 "Pressure error at the start";

    Interfaces.RealInput p(final unit = "Pa") "Pressure"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    Interfaces.BooleanInput active "False holds the request at q_g_idle"
      annotation (Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
    Interfaces.RealOutput q_g(final unit = "kg/s") "Gas, within the limits"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
    Interfaces.RealOutput q_g_request(final unit = "kg/s") "Gas before the clamp"
      annotation (Placement(transformation(extent = {{100, 50}, {120, 70}})));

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
    q_g = min(max(q_g_request, q_g_min), q_g_max);
    assert(q_g_min <= q_g_max, "q_g_min must not be above q_g_max.");
    annotation (Icon(graphics = {Text(extent = {{-60, 60}, {60, -60}}, textString = "R")}));
  end Regulator;

  block Compensator "C: a sampled PI that makes the feed water follow the steam"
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
    annotation (Icon(graphics = {Text(extent = {{-60, 60}, {60, -60}}, textString = "C")}));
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

    Boolean on "Standby or production is asked for";
    Boolean purging "The fan runs, and no gas";
    Boolean heating "Warm-up or hot standby";
    Boolean producing "Steam is drawn, and R and C are in control";
    Boolean purged "The purge is over";
    Boolean ready "It can produce at once";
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
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "0 1 2")}));
  end Sequence;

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

    Regulator R(
      final p_sp = p_sp, final Kp = Kp_R, final Ki = Ki_R, final q_g_min = q_g_min,
      final q_g_max = q_g_max, final q_g_start = q_g_start, final q_g_idle = 0, final e_start = 0)
      annotation (Placement(transformation(extent = {{-10, 30}, {10, 50}})));
    Compensator C(
      final Kp = Kp_C, final Ki = Ki_C, final q_w = q_w, final q_s_start = q_s_start,
      final q_s_idle = 0)
      annotation (Placement(transformation(extent = {{-10, -50}, {10, -30}})));
  equation
    R.active = true;
    C.active = true;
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
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "R, C")}));
  end BoilerLoops;
end Controls;
