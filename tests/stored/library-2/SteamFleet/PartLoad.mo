within SteamFleet;
package PartLoad "Efficiency that varies with load, and cycling below the least load"
  function along "Straight lines from the origin through points, in proportion beyond the last"
    input Real u "The argument";
    input Real x[12] "The points' arguments, rising. Unused ones, at the end, are 0.";
    input Real y[12] "The points' values";
    output Real value "u itself, if no point is used";
  protected
    Real x_last;
    Real y_last;
  algorithm
    x_last := 0;
    y_last := 0;
    value := 0;
    for k in 1:12 loop
      if x[k] > x_last then
        value := value + (y[k] - y_last)/(x[k] - x_last)*(min(max(u, x_last), x[k]) - x_last);
        x_last := x[k];
        y_last := y[k];
      end if;
    end for;
    value := value + (if x_last > 0 then y_last/x_last else 1)*max(u - x_last, 0);
  end along;

  function skipped "How many of the points that are used do not rise above those before them"
    input Real x[12] "The points' arguments. Unused ones are 0.";
    output Real count;
  protected
    Real x_last;
  algorithm
    x_last := 0;
    count := 0;
    for k in 1:12 loop
      count := count + (if x[k] > x_last or abs(x[k]) <= 0 then 0 else 1);
      x_last := max(x_last, x[k]);
    end for;
  end skipped;

  function cycleRate "Burner cycles per second, for a load under the least that it can fire for"
    input Units.MassFlowRate q_s "Steam drawn";
    input Units.MassFlowRate q_s_min "Steam of the least fire";
    input Units.Mass m_band "Steam that the boiler stores between its two switching pressures";
    output Real rate(final unit = "1/s");
  algorithm
    // It fires for m_band/(q_s_min - q_s), and rests for m_band/q_s.
    rate := max(q_s, 0)*max(q_s_min - q_s, 0)/(max(q_s_min, 1e-9)*m_band);
  end cycleRate;
end PartLoad;
