within SteamFleet;
package Water "Saturated water and steam from 1 to 150 bar, fitted to IAPWS-IF97"
  constant Units.Pressure p_min = 1e5 "Lowest pressure of the fits";
  constant Units.Pressure p_max = 150e5 "Highest pressure of the fits";

  // Polynomials in x = (p/10 bar)^(1/4) - 1.25, highest power first; c_rho_s gives rho_s/p.
  constant Real c_T[10] = {
    7.150754695e-01, -1.756227226e+00, 6.511282466e-01, -1.684325840e+00, 1.891564938e+00,
    -5.333067229e+00, 6.275016458e+00, -5.986915404e+00, 1.692697347e+02, 4.958485069e+02};
  constant Real c_rho_w[10] = {
    -1.129754524e+02, -6.375483267e+01, 7.504501808e+01, 1.266719075e+01, -5.028435806e+01,
    -3.646488558e+01, -3.841756028e+01, -7.963274317e+01, -2.194417396e+02, 8.367433244e+02};
  constant Real c_rho_s[10] = {
    3.172207029e-06, 2.332215052e-06, -1.612640478e-06, -4.933957481e-07, 1.040793246e-06,
    1.075177960e-06, 4.145919862e-07, 1.609683855e-06, -1.730698421e-07, 5.004695233e-06};
  constant Real c_h_w[10] = {
    1.293841091e+05, 7.134200871e+04, -6.920921785e+04, -2.170777313e+04, 6.462459971e+04,
    2.790063982e+04, 8.931450179e+04, 6.852201887e+04, 7.856066141e+05, 9.561479190e+05};
  constant Real c_h_s[10] = {
    -2.131923825e+05, -1.499211965e+05, 9.979080116e+04, 2.217995362e+04, -8.191281721e+04,
    -9.198618925e+04, -1.065034705e+05, -2.553938767e+05, 4.014274032e+04, 2.801743183e+06};

  function fit "The value of one of the polynomials"
    input Real c[10] "Coefficients";
    input Units.Pressure p "Pressure";
    output Real y "Value";
  protected
    Real x "The polynomial's variable";
  algorithm
    x := sqrt(sqrt(p*1e-6)) - 1.25;
    y := c[1];
    for i in 2:10 loop
      y := y*x + c[i];
    end for;
  end fit;

  function slope "The exact derivative of fit by pressure"
    input Real c[10] "Coefficients";
    input Units.Pressure p "Pressure";
    output Real dy_dp "Derivative";
  protected
    Real r "Fourth root of p/10 bar";
    Real dy_dx "Derivative by x = r - 1.25";
  algorithm
    r := sqrt(sqrt(p*1e-6));
    dy_dx := 9*c[1];
    for i in 2:9 loop
      dy_dx := dy_dx*(r - 1.25) + (10 - i)*c[i];
    end for;
    dy_dp := dy_dx*(0.25*r/p);
  end slope;

  function T "Saturation temperature"
    input Units.Pressure p;
    output Units.Temperature y;
  algorithm
    y := fit(c_T, p);
  end T;

  function dT_dp "Derivative of T along the saturation line"
    input Units.Pressure p;
    output Real y(unit = "K/Pa");
  algorithm
    y := slope(c_T, p);
  end dT_dp;

  function rho_w "Density of saturated water"
    input Units.Pressure p;
    output Units.Density y;
  algorithm
    y := fit(c_rho_w, p);
  end rho_w;

  function drho_w_dp "Derivative of rho_w along the saturation line"
    input Units.Pressure p;
    output Real y(unit = "kg/(m3.Pa)");
  algorithm
    y := slope(c_rho_w, p);
  end drho_w_dp;

  function rho_s "Density of saturated steam"
    input Units.Pressure p;
    output Units.Density y;
  algorithm
    y := p*fit(c_rho_s, p);
  end rho_s;

  function drho_s_dp "Derivative of rho_s along the saturation line"
    input Units.Pressure p;
    output Real y(unit = "kg/(m3.Pa)");
  algorithm
    y := fit(c_rho_s, p) + p*slope(c_rho_s, p);
  end drho_s_dp;

  function h_w "Enthalpy of saturated water"
    input Units.Pressure p;
    output Units.SpecificEnergy y;
  algorithm
    y := fit(c_h_w, p);
  end h_w;

  function dh_w_dp "Derivative of h_w along the saturation line"
    input Units.Pressure p;
    output Real y(unit = "J/(kg.Pa)");
  algorithm
    y := slope(c_h_w, p);
  end dh_w_dp;

  function h_s "Enthalpy of saturated steam"
    input Units.Pressure p;
    output Units.SpecificEnergy y;
  algorithm
    y := fit(c_h_s, p);
  end h_s;

  function dh_s_dp "Derivative of h_s along the saturation line"
    input Units.Pressure p;
    output Real y(unit = "J/(kg.Pa)");
  algorithm
    y := slope(c_h_s, p);
  end dh_s_dp;
end Water;
