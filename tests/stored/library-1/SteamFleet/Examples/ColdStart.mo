within SteamFleet.Examples;
model ColdStart "A cold natural-gas boiler purges, warms up to 9 bar, waits, produces and stops"
  extends Interfaces.ExampleIcon;
  ControlledBoiler boiler(
    p_sp = 9e5, LHV = 48e6, q_w = 0.02, q_g_min = 0.005, q_g_max = 0.08,
    Kp_R = 0.27e-6, Ki_R = 1.1e-10, UA = 170, t_purge = 180, UA_purge = 500, dT_max = 5/60,
    mode_start = 0, p_off_start = 1.1e5)
    annotation (Placement(transformation(extent = {{-20, -20}, {20, 20}})));
  output Units.MassFlowRate q_g = boiler.q_g "Gas burnt";
  output Units.Pressure p = boiler.p "Pressure";
  output Real ready = boiler.ready "1 once it can produce";
equation
  boiler.q_s = 0.5;
  boiler.mode = if time < 65 then 0 elseif time < 1805 then 1 elseif time < 3005 then 2 else 0;
  annotation (experiment(StopTime = 3600, Interval = 5));
end ColdStart;
