within SteamFleet.Examples;
package WithStandardLibrary "Boilers for a scenario that need OpenModelica and the Standard Library"
  block PidRegulator "A LimPID as the pressure regulator"
    extends Controls.PartialRegulator;
    constant Real unitGain(final unit = "kg/(s.Pa)") = 1 "LimPID takes its gain with no unit";
    Modelica.Blocks.Sources.RealExpression setPoint(y = if active then p_sp else p)
      "While it is not active, it sees no error"
      annotation (Placement(transformation(extent = {{-90, -40}, {-70, -20}})));
    Modelica.Blocks.Continuous.LimPID pid(
      controllerType = Modelica.Blocks.Types.SimpleController.PI,
      k = Kp/unitGain, Ti = Kp/Ki, yMax = q_g_max, yMin = q_g_min,
      initType = Modelica.Blocks.Types.Init.InitialOutput, y_start = q_g_start)
      annotation (Placement(transformation(extent = {{-30, -40}, {-10, -20}})));
  equation
    connect(setPoint.y, pid.u_s)
      annotation (Line(points = {{-69, -30}, {-32, -30}}, color = {0, 0, 127}));
    connect(p, pid.u_m)
      annotation (Line(points = {{-110, 0}, {-38, 0}, {-38, -46}, {-20, -46}, {-20, -42}},
        color = {0, 127, 255}));
    connect(pid.y, selector.local)
      annotation (Line(points = {{-9, -30}, {54, -30}, {54, -6}, {59, -6}}, color = {0, 0, 127}));
    connect(pid.y, q_g_request)
      annotation (Line(points = {{-9, -30}, {94, -30}, {94, 60}, {110, 60}}, color = {0, 0, 127}));
    annotation (Documentation(info = "<html>
<p>A continuous PI with the Standard Library's anti-windup. While it is not active its integral is
held, so it lights off at the gas at which it stopped.</p>
<h4>Equations</h4>
<pre>
q_g = Kp*(e + integral(e)/Ti),  with e = p_sp - p and Ti = Kp/Ki
</pre>
<h4>Ports</h4>
<ul>
<li><code>p</code> (in, Pa): Pressure</li>
<li><code>active</code> (in): False holds the request at q_g_idle</li>
<li><code>q_g_remote</code> (in, kg/s): Gas under the master</li>
<li><code>q_g</code> (out, kg/s): Gas, within the limits</li>
<li><code>q_g_request</code> (out, kg/s): Gas before the clamp</li>
</ul>
<h4>Defaults</h4>
<p>The gains, the limits and the start come from the boiler.</p>
</html>"));
  end PidRegulator;

  model PidBoiler "The library's boiler, with a LimPID in place of R"
    extends ControlledBoiler(redeclare PidRegulator R);
    annotation (Documentation(info = "<html>
<p>How to swap the regulator. In a scenario, name it with <code>model =
'SteamFleet.Examples.WithStandardLibrary.PidBoiler'</code>.</p>
<h4>Equations</h4>
<pre>
(3) to (6), with PidRegulator in the place of R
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
<p>As in <code>ControlledBoiler</code>.</p>
</html>"));
  end PidBoiler;

  model GivenFlow "Water or steam at a given flow and enthalpy"
    extends Interfaces.BlockIcon;
    parameter Units.SpecificEnergy h = 5e5 "Enthalpy of what it gives";
    Interfaces.RealInput m_flow_in(final unit = "kg/s") "Flow that it gives; negative to draw"
      annotation (Placement(transformation(extent = {{-120, 60}, {-80, 100}})));
    Modelica.Fluid.Interfaces.FluidPort_b port(
      redeclare package Medium = Modelica.Media.Water.StandardWater) "To the drum"
      annotation (Placement(transformation(extent = {{90, -10}, {110, 10}})));
  equation
    port.m_flow = -m_flow_in;
    port.h_outflow = h;
    annotation (Documentation(info = "<html>
<p>The feed pump and the users of <code>DrumBoiler</code>. Unlike the Standard Library's
<code>MassFlowSource_h</code>, it exports while OpenModelica leaves parameters settable.</p>
<h4>Equations</h4>
<pre>
port.m_flow = -m_flow_in
port.h_outflow = h
</pre>
<h4>Ports</h4>
<ul>
<li><code>m_flow_in</code> (in, kg/s): Flow that it gives; negative to draw</li>
<li><code>port</code> (fluid): To the drum</li>
</ul>
<h4>Defaults</h4>
<p>The feed water of <code>Modelica.Fluid.Examples.DrumBoiler</code>.</p>
</html>"));
  end GivenFlow;

  model DrumBoiler "The Standard Library's drum boiler with its level loop, as a bare boiler"
    extends Interfaces.BoilerIcon;
    package Medium = Modelica.Media.Water.StandardWater;
    parameter Units.SpecificEnergy LHV = 48e6 "Lower heating value of the gas";
    parameter Real eta(final unit = "1") = 0.92 "Efficiency";

    Interfaces.RealInput q_s(final unit = "kg/s", start = 50) "Steam drawn"
      annotation (Placement(transformation(extent = {{-120, 60}, {-100, 80}})));
    Interfaces.RealInput q_g(final unit = "kg/s", start = 2.6) "Gas burnt"
      annotation (Placement(transformation(extent = {{-120, -80}, {-100, -60}})));
    Interfaces.RealOutput p(final unit = "Pa", displayUnit = "bar") "Pressure"
      annotation (Placement(transformation(extent = {{100, -50}, {120, -30}})));

    Modelica.Fluid.Examples.DrumBoiler.BaseClasses.EquilibriumDrumBoiler evaporator(
      redeclare package Medium = Medium, m_D = 300e3, cp_D = 500, V_t = 100, V_l_start = 67,
      p_start = 60e5, energyDynamics = Modelica.Fluid.Types.Dynamics.FixedInitial,
      massDynamics = Modelica.Fluid.Types.Dynamics.FixedInitial)
      annotation (Placement(transformation(extent = {{30, -40}, {50, -20}})));
    Modelica.Thermal.HeatTransfer.Sources.PrescribedHeatFlow furnace
      annotation (Placement(transformation(extent = {{-10, -80}, {10, -60}})));
    GivenFlow pump(h = 5e5)
      annotation (Placement(transformation(extent = {{-10, -40}, {10, -20}})));
    GivenFlow users(h = 2.78e6)
      annotation (Placement(transformation(extent = {{40, 52}, {60, 72}})));
    Modelica.Blocks.Math.Gain heat(k(unit = "J/kg") = eta*LHV)
      annotation (Placement(transformation(extent = {{-60, -80}, {-40, -60}})));
    Modelica.Blocks.Math.Gain drawn(k = -1)
      annotation (Placement(transformation(extent = {{-10, 60}, {10, 80}})));
    Modelica.Blocks.Sources.Constant levelSetPoint(k = 67)
      annotation (Placement(transformation(extent = {{-90, 20}, {-70, 40}})));
    Modelica.Blocks.Math.Feedback levelError
      annotation (Placement(transformation(extent = {{-50, 20}, {-30, 40}})));
    Modelica.Blocks.Continuous.PI level(
      T = 120, k = 10, initType = Modelica.Blocks.Types.Init.InitialState)
        annotation (Placement(transformation(extent = {{-10, 20}, {10, 40}})));
    Modelica.Blocks.Math.Add feed "Feed water follows the steam, and corrects the level"
      annotation (Placement(transformation(extent = {{-86, -32}, {-66, -12}})));
    Modelica.Blocks.Nonlinear.Limiter noReturn(uMax = 1e4, uMin = 0)
      annotation (Placement(transformation(extent = {{-50, -32}, {-30, -12}})));
    Modelica.Blocks.Sources.RealExpression pressure(y = evaporator.p)
      annotation (Placement(transformation(extent = {{70, -70}, {90, -50}})));
    inner Modelica.Fluid.System system
    annotation (Placement(transformation(extent = {{76, 78}, {96, 98}})));
  equation
    connect(q_g, heat.u)
      annotation (Line(points = {{-110, -70}, {-62, -70}}, color = {0, 127, 255}));
    connect(heat.y, furnace.Q_flow)
      annotation (Line(points = {{-39, -70}, {-10, -70}}, color = {0, 0, 127}));
    connect(furnace.port, evaporator.heatPort)
      annotation (Line(points = {{10, -70}, {40, -70}, {40, -40}}, color = {191, 0, 0}));
    connect(pump.port, evaporator.port_a)
      annotation (Line(points = {{10, -30}, {30, -30}}, color = {0, 127, 255}));
    connect(evaporator.port_b, users.port)
      annotation (Line(points = {{50, -30}, {66, -30}, {66, 62}, {60, 62}}, color = {0, 127, 255}));
    connect(q_s, drawn.u)
      annotation (Line(points = {{-110, 70}, {-12, 70}}, color = {0, 127, 255}));
    connect(drawn.y, users.m_flow_in)
      annotation (Line(points = {{11, 70}, {40, 70}}, color = {0, 0, 127}));
    connect(levelSetPoint.y, levelError.u1)
      annotation (Line(points = {{-69, 30}, {-48, 30}}, color = {0, 0, 127}));
    connect(evaporator.V, levelError.u2)
      annotation (Line(points = {{44, -19}, {44, 14}, {-40, 14}, {-40, 22}}, color = {0, 0, 127}));
    connect(levelError.y, level.u)
      annotation (Line(points = {{-31, 30}, {-12, 30}}, color = {0, 0, 127}));
    connect(q_s, feed.u1)
      annotation (Line(points = {{-110, 70}, {-94, 70}, {-94, 50}, {-98, 50}, {-98, -16}, {-88, -16}},
        color = {0, 127, 255}));
    connect(level.y, feed.u2)
      annotation (Line(points = {{11, 30}, {18, 30}, {18, -2}, {-94, -2}, {-94, -28}, {-88, -28}},
        color = {0, 0, 127}));
    connect(feed.y, noReturn.u)
      annotation (Line(points = {{-65, -22}, {-52, -22}}, color = {0, 0, 127}));
    connect(noReturn.y, pump.m_flow_in)
      annotation (Line(points = {{-29, -22}, {-10, -22}}, color = {0, 0, 127}));
    connect(pressure.y, p)
      annotation (Line(points = {{91, -60}, {98, -60}, {98, -74}, {62, -74}, {62, -40}, {110, -40}},
        color = {0, 0, 127}));
    annotation (Documentation(info = "<html>
<p>How to bring a boiler from another library into a fleet. Its gas is an input, so steamfleet adds
a pressure loop, or on a header a burner and a valve. In a scenario, name it with <code>model =
'SteamFleet.Examples.WithStandardLibrary.DrumBoiler'</code>, <code>steam_min = 20</code> and
<code>steam_max = 110</code>.</p>
<h4>Equations</h4>
<pre>
furnace.Q_flow = eta*LHV*q_g
feed water = max(q_s + PI(67 m3 - evaporator.V), 0)
</pre>
<h4>Ports</h4>
<ul>
<li><code>q_s</code> (in, kg/s): Steam drawn</li>
<li><code>q_g</code> (in, kg/s): Gas burnt</li>
<li><code>p</code> (out, Pa): Pressure</li>
</ul>
<h4>Defaults</h4>
<p>The drum and the level loop are those of <code>Modelica.Fluid.Examples.DrumBoiler</code>, after
Astrom and Bell. <code>LHV</code> is that of natural gas. <code>eta</code> and the pressure of 60
bar are chosen for this example.</p>
</html>"));
  end DrumBoiler;
end WithStandardLibrary;
