within SteamFleet.House;
block Master "The plant master: a sampled PI from header pressure to one firing rate for all"
  extends Interfaces.BlockIcon;
  parameter Units.Pressure p_sp = 11e5 "Set-point";
  parameter Units.Pressure band(min = 1) = 2e5
    "Proportional band: the fall of pressure that takes the firing rate from 0 to 1";
  parameter Units.Time T_i(min = 1) = 200 "Integral time";
  parameter Real k_ff(final unit = "1", min = 0) = 1 "Gain of the feed-forward; 0 with no meter";
  parameter Units.Time T_damp(min = 0) = 0 "Time constant of the filter on both readings";
  parameter Units.MassFlowRate q_start = 0 "Steam that is fired for at the start";
  parameter Units.MassFlowRate q_meter_start = 0 "Reading of the steam meter at the start";
  parameter Real fire_start(final unit = "1") = 0 "Firing rate up to the first sample";

  Interfaces.RealInput p(final unit = "Pa") "Header pressure"
    annotation (Placement(transformation(extent = {{-120, 80}, {-100, 100}})));
  Interfaces.RealInput q_meter(final unit = "kg/s") "Steam to the users"
    annotation (Placement(transformation(extent = {{-120, 44}, {-100, 64}})));
  Interfaces.RealInput capacity(final unit = "kg/s") "Full load of the lit burners"
    annotation (Placement(transformation(extent = {{-120, 8}, {-100, 28}})));
  Interfaces.RealInput q_bias(final unit = "kg/s")
    "Steam that the biases add, and that of base-loaded boilers"
    annotation (Placement(transformation(extent = {{-120, -28}, {-100, -8}})));
  Interfaces.RealInput q_min(final unit = "kg/s") "Steam with all at least fire"
    annotation (Placement(transformation(extent = {{-120, -64}, {-100, -44}})));
  Interfaces.RealInput q_max(final unit = "kg/s") "Steam with all at full fire"
    annotation (Placement(transformation(extent = {{-120, -100}, {-100, -80}})));
  Interfaces.RealOutput fire(final unit = "1") "Firing rate, to which each boiler adds its bias"
    annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));

  discrete Real e(final unit = "Pa") "Pressure error, filtered";
  discrete Units.MassFlowRate q "Steam to the users, filtered";
  // The PI works in kg/s of steam, so that a boiler that lights or stops causes no bump.
  discrete Units.MassFlowRate P "Feed-forward and proportional part";
  discrete Units.MassFlowRate I "Integral part";
  discrete Real held(final unit = "1") "Firing rate since the last sample";
initial equation
  e = 0;
  q = q_meter_start;
  P = k_ff*q_meter_start;
  I = q_start - k_ff*q_meter_start;
  held = fire_start;
equation
  when sample(Controls.tau, Controls.tau) then
    e = pre(e) + (p_sp - p - pre(e))*Controls.tau/(Controls.tau + T_damp);
    q = pre(q) + (q_meter - pre(q))*Controls.tau/(Controls.tau + T_damp);
    P = k_ff*q + capacity*e/band;
    // The integral may carry the sum up to a limit, and no further.
    I = max(min(pre(I) + capacity*e/band*Controls.tau/T_i, max(pre(I), q_max - P)),
      min(pre(I), q_min - P));
    held = if capacity > 0 then (min(max(P + I, q_min), q_max) - q_bias)/max(capacity, 1e-9) else 0;
  end when;
  fire = held;
  annotation (Icon(graphics = {Text(extent = {{-60, 60}, {60, -60}}, textString = "PI")}));
end Master;
