within SteamFleet;
package Firing "From the gas that is asked for to the heat in the water"
  partial block PartialBurner "What every burner of ControlledBoiler has"
    extends Interfaces.BlockIcon;
    parameter Units.MassFlowRate q_g_start = 0 "Steady gas at the start";
    Interfaces.RealInput q_g_asked(final unit = "kg/s") "Gas that is asked for"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    Interfaces.RealOutput q_g(final unit = "kg/s") "Gas burnt"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
    annotation (Icon(graphics = {Polygon(
      points = {{-50, -70}, {-25, 10}, {-5, -20}, {10, 70}, {50, -70}, {-50, -70}},
      lineColor = {200, 60, 0}, fillColor = {255, 140, 0}, fillPattern = FillPattern.Solid)}),
      Documentation(info = "<html>
<p>Extend this to write a burner, and give <code>q_g</code> its value. On a header it comes after
<code>House.Burner</code>, which has the stroke, the purge and a lag of its own. Start
your states from <code>q_g_start</code>, so that a run begins steady.</p>
<h4>Equations</h4>
<pre>
q_g = q_g_asked     in steady state
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_g_asked</code> (in, kg/s): Gas that is asked for</li>
<li><code>q_g</code> (out, kg/s): Gas burnt</li>
</ul>
<h4>Defaults</h4>
<p>The defaults are placeholders: ControlledBoiler sets every parameter.</p>
</html>"));
  end PartialBurner;

  block IdealBurner "Burns what is asked for, at once"
    extends PartialBurner;
  equation
    q_g = q_g_asked;
    annotation (Documentation(info = "<html>
<p>The burner of the paper, whose equation (4) burns the gas at once.</p>
<h4>Equations</h4>
<pre>
q_g = q_g_asked
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_g_asked</code> (in, kg/s): Gas that is asked for</li>
<li><code>q_g</code> (out, kg/s): Gas burnt</li>
</ul>
<h4>Defaults</h4>
<p>The defaults are placeholders: ControlledBoiler sets every parameter.</p>
</html>"));
  end IdealBurner;

  block LaggedBurner "Follows what is asked for with a first-order lag"
    extends PartialBurner(q_g(start = q_g_start, fixed = true));
    parameter Units.Time T(min = 0.1) = 30 "Time constant";
  equation
    der(q_g) = (q_g_asked - q_g)/T;
    annotation (Documentation(info = "<html>
<p>A slow burner, to redeclare as <code>burnerResponse</code>. On a header its lag adds to
<code>burner.t_lag</code>.</p>
<h4>Equations</h4>
<pre>
T*der(q_g) = q_g_asked - q_g
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_g_asked</code> (in, kg/s): Gas that is asked for</li>
<li><code>q_g</code> (out, kg/s): Gas burnt</li>
</ul>
<h4>Defaults</h4>
<p><code>T</code> is a typical figure, as in <code>House.Burner</code>. Give your own.</p>
</html>"));
  end LaggedBurner;

  partial block PartialHeatExchange "What every heat exchange of ControlledBoiler has"
    extends Interfaces.BlockIcon;
    parameter Real eta(final unit = "1") = 0.9 "Efficiency";
    parameter Units.SpecificEnergy LHV = 3.8e6 "Energy in a kg of gas";
    parameter Units.MassFlowRate q_g_curve[12] = zeros(12) "Gas at each point of the curve";
    parameter Units.MassFlowRate q_u_curve[12] = zeros(12)
      "The gas that would give each point's heat at the efficiency eta";
    Interfaces.RealInput q_g(final unit = "kg/s") "Gas burnt"
      annotation (Placement(transformation(extent = {{-120, 50}, {-100, 70}})));
    Interfaces.RealInput Q_purge(final unit = "W") "Heat lost to the purges of burner cycles"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    Interfaces.RealInput p(final unit = "Pa") "Pressure of the water"
      annotation (Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
    Interfaces.RealOutput Q(final unit = "W") "Heat into the water"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
    annotation (Icon(graphics = {Line(
      points = {{-80, 0}, {-50, 0}, {-25, 50}, {25, -50}, {50, 0}, {80, 0}}, color = {200, 60, 0})}),
      Documentation(info = "<html>
<p>Extend this to write a heat input, and give <code>Q</code> its value in W. It need not use
<code>Q_purge</code>, <code>p</code> or the curve, so it can be a heater with no flame and no flue.
The boiler's steady start and its warm-up assume the equation below, so with another the regulator
has an error to remove at first.</p>
<h4>Equations</h4>
<pre>
Q = eta*LHV*q_g     with no curve and no purges
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_g</code> (in, kg/s): Gas burnt</li>
<li><code>Q_purge</code> (in, W): Heat lost to the purges of burner cycles</li>
<li><code>p</code> (in, Pa): Pressure of the water</li>
<li><code>Q</code> (out, W): Heat into the water</li>
</ul>
<h4>Defaults</h4>
<p>The defaults are placeholders: ControlledBoiler sets every parameter.</p>
</html>"));
  end PartialHeatExchange;

  block CurveHeatExchange "Heat by the efficiency curve, less the purges"
    extends PartialHeatExchange;
  equation
    Q = eta*LHV*PartLoad.along(q_g, q_g_curve, q_u_curve) - Q_purge;
    annotation (Documentation(info = "<html>
<p>The heat term of the paper's equation (4), with an efficiency that may vary with load. Heat runs
in straight lines between the points of the curve.</p>
<h4>Equations</h4>
<pre>
Q = eta*LHV*along(q_g, q_g_curve, q_u_curve) - Q_purge
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_g</code> (in, kg/s): Gas burnt</li>
<li><code>Q_purge</code> (in, W): Heat lost to the purges of burner cycles</li>
<li><code>p</code> (in, Pa): Pressure of the water</li>
<li><code>Q</code> (out, W): Heat into the water</li>
</ul>
<h4>Defaults</h4>
<p>With no curve and no purges it is the paper's <code>eta*LHV*q_g</code>. ControlledBoiler sets
every parameter.</p>
</html>"));
  end CurveHeatExchange;

  block CyclingLoss "The mean heat that purges carry away below the least load"
    extends Interfaces.BlockIcon;
    parameter Units.Energy E_cycle = 0 "Heat lost per burner cycle";
    parameter Units.MassFlowRate q_s_min = 0.1 "Least load";
    parameter Units.Mass m_band = 1 "Steam stored over a burner cycle";
    Interfaces.RealInput q_s(final unit = "kg/s") "Steam drawn"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    Interfaces.RealOutput Q(final unit = "W") "Heat lost"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
  equation
    Q = E_cycle*PartLoad.cycleRate(q_s, q_s_min, m_band);
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "on/off")}),
      Documentation(info = "<html>
<p>Below its least load a burner fires for m_band/(q_s_min - q_s) and rests for m_band/q_s. Each
cycle costs one purge.</p>
<h4>Equations</h4>
<pre>
Q = E_cycle*q_s*max(q_s_min - q_s, 0)/(q_s_min*m_band)
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_s</code> (in, kg/s): Steam drawn</li>
<li><code>Q</code> (out, W): Heat lost</li>
</ul>
<h4>Defaults</h4>
<p>The paper has no such part. The defaults are placeholders: ControlledBoiler sets every
parameter.</p>
</html>"));
  end CyclingLoss;
end Firing;
