model FouledBoiler "The library's boiler at 9 barg, with scale on its tubes"
  extends SteamFleet.ControlledBoiler(
    p_sp = 10e5, LHV = 48e6, V_T = 12, m_T = 8400, q_w = 0.35, Kp_R = 0.9e-6, Ki_R = 3.6e-10,
    final eta = eta_clean*(1 - loss_per_mm*scale*1000));
  parameter Real eta_clean(final unit = "1") = 0.94 "Efficiency with clean tubes";
  parameter Real scale(final unit = "m", min = 0) = 0.8e-3 "Thickness of the scale";
  parameter Real loss_per_mm(final unit = "1") = 0.04 "Fraction of the heat lost per mm of scale";
end FouledBoiler;
