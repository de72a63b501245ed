within SteamFleet.Examples;
model BoilerHouse "Three boilers on a 10 barg header meet two steps, a join and a trip"
  extends Interfaces.ExampleIcon;

  model Shell "A gas-fired shell boiler"
    extends House.PipedBoiler(
      p_sp = 11e5, LHV = 48e6, eta = 0.93, V_T = 6*size, m_T = 4350*size, q_w = 0.1*size,
      q_s_min = size/4, burner(q_g_full = 0.053*size));
    parameter Units.MassFlowRate size = 2 "Full load";
    annotation (Documentation(info = "<html>
<p>A boiler whose water, metal and burner grow with its <code>size</code>.</p>
<h4>Equations</h4>
<pre>
Those of House.PipedBoiler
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
<li><code>fire</code> (in): Firing rate that is asked for</li>
<li><code>p_header</code> (in, Pa): The header's pressure</li>
<li><code>port</code> (steam): Steam, at the boiler's pressure</li>
<li><code>feeding</code> (out): True while it produces. It opens the SteamValve.</li>
<li><code>burning</code> (out): 1 while there is a flame, else 0</li>
</ul>
<h4>Defaults</h4>
<p>The numbers are chosen for this example, and are no real plant's.</p>
</html>"));
  end Shell;

  Shell large(size = 3, q_s_start = 1.5, p_on_start = 11.055e5)
    annotation (Placement(transformation(extent = {{-20, 60}, {20, 100}})));
  Shell middle(size = 2, q_s_start = 1, p_on_start = 11.055e5)
    annotation (Placement(transformation(extent = {{-20, -20}, {20, 20}})));
  Shell small(size = 1, mode_start = 1)
    annotation (Placement(transformation(extent = {{-20, -100}, {20, -60}})));
  House.SteamValve largeValve(q_full = large.size)
    annotation (Placement(transformation(extent = {{60, 100}, {80, 120}})));
  House.SteamValve middleValve(q_full = middle.size)
    annotation (Placement(transformation(extent = {{60, 20}, {80, 40}})));
  House.SteamValve smallValve(q_full = small.size)
    annotation (Placement(transformation(extent = {{60, -60}, {80, -40}})));
  House.PipedHeader header(q_full = 6, V = 10, p_start = 11e5, p_min = 10e5, p_max = 12.5e5)
    annotation (Placement(transformation(extent = {{130, 10}, {170, 50}})));
  House.Master master(p_sp = 11e5, q_start = 2.5, q_meter_start = 2.5, fire_start = 0.5)
    annotation (Placement(transformation(extent = {{-140, -20}, {-100, 20}})));
  House.LitCapacity lit(n = 3, q_full = {large.size, middle.size, small.size}, capacity_start = 5)
    annotation (Placement(transformation(extent = {{-200, -10}, {-180, 10}})));
  Signals.Source bias(y = 0) "All follow the master, with no bias"
    annotation (Placement(transformation(extent = {{-200, -50}, {-180, -30}})));

  // Each event comes just before or after a sample, so that it is clear which sample sees it.
  Signals.Source demand(y = if time < 299.99 then 2.5 elseif time < 1499.99 then 3.5 else 3)
    annotation (Placement(transformation(extent = {{100, -90}, {120, -70}})));
  Signals.Source largeMode(y = 2)
    annotation (Placement(transformation(extent = {{-70, 46}, {-50, 66}})));
  Signals.Source middleMode(y = if time < 2099.99 then 2 else 0)
    annotation (Placement(transformation(extent = {{-70, -34}, {-50, -14}})));
  Signals.Source smallMode(y = if time < 900.01 then 1 else 2)
    annotation (Placement(transformation(extent = {{-70, -114}, {-50, -94}})));

  output Units.Pressure p = header.p "Header pressure";
  output Units.MassFlowRate q_g = large.q_g + middle.q_g + small.q_g "Gas burnt";
  Units.MassFlowRate capacity = lit.capacity "Full load of the lit burners, at the last sample";
equation
  // Steam
  connect(large.port, largeValve.inlet)
    annotation (Line(points = {{14, 100}, {14, 112}, {52, 112}, {52, 110}, {60, 110}},
      color = {0, 127, 255}));
  connect(largeValve.outlet, header.port)
    annotation (Line(points = {{80, 110}, {124, 110}, {124, 30}, {130, 30}},
      color = {0, 127, 255}));
  connect(middle.port, middleValve.inlet)
    annotation (Line(points = {{14, 20}, {14, 32}, {52, 32}, {52, 30}, {60, 30}},
      color = {0, 127, 255}));
  connect(middleValve.outlet, header.port)
    annotation (Line(points = {{80, 30}, {130, 30}}, color = {0, 127, 255}));
  connect(small.port, smallValve.inlet)
    annotation (Line(points = {{14, -60}, {14, -48}, {52, -48}, {52, -50}, {60, -50}},
      color = {0, 127, 255}));
  connect(smallValve.outlet, header.port)
    annotation (Line(points = {{80, -50}, {124, -50}, {124, 30}, {130, 30}},
      color = {0, 127, 255}));
  connect(demand.y, header.demand)
    annotation (Line(points = {{121, -80}, {128, -80}, {128, 6}, {121, 6}, {121, 22}, {128, 22}},
      color = {0, 127, 255}));

  // Each boiler's signals
  connect(largeMode.y, large.mode)
    annotation (Line(points = {{-49, 56}, {-28, 56}, {-28, 66}, {-22, 66}}, color = {0, 127, 255}));
  connect(large.feeding, largeValve.open)
    annotation (Line(points = {{0, 102}, {0, 118}, {59, 118}}, color = {255, 0, 255}));
  connect(master.fire, large.fire)
    annotation (Line(points = {{-98, 0}, {-76, 0}, {-76, 86}, {-22, 86}}, color = {0, 127, 255}));
  connect(header.p, large.p_header)
    annotation (Line(points = {{172, 46}, {176, 46}, {176, 62}, {121, 62}, {121, 52}, {-32, 52}, {-32, 74}, {-22, 74}},
      color = {0, 127, 255}));
  connect(large.burning, lit.burning[1])
    annotation (Line(points = {{-12, 102}, {-12, 112}, {-208, 112}, {-208, 0}, {-201, 0}},
      color = {0, 127, 255}));
  connect(middleMode.y, middle.mode)
    annotation (Line(points = {{-49, -24}, {-28, -24}, {-28, -14}, {-22, -14}},
      color = {0, 127, 255}));
  connect(middle.feeding, middleValve.open)
    annotation (Line(points = {{0, 22}, {0, 38}, {59, 38}}, color = {255, 0, 255}));
  connect(master.fire, middle.fire)
    annotation (Line(points = {{-98, 0}, {-28, 0}, {-28, 6}, {-22, 6}}, color = {0, 127, 255}));
  connect(header.p, middle.p_header)
    annotation (Line(points = {{172, 46}, {176, 46}, {176, 62}, {121, 62}, {121, 52}, {-32, 52}, {-32, -6}, {-22, -6}},
      color = {0, 127, 255}));
  connect(middle.burning, lit.burning[2])
    annotation (Line(points = {{-12, 22}, {-12, 32}, {-208, 32}, {-208, 0}, {-201, 0}},
      color = {0, 127, 255}));
  connect(smallMode.y, small.mode)
    annotation (Line(points = {{-49, -104}, {-28, -104}, {-28, -94}, {-22, -94}},
      color = {0, 127, 255}));
  connect(small.feeding, smallValve.open)
    annotation (Line(points = {{0, -58}, {0, -42}, {59, -42}}, color = {255, 0, 255}));
  connect(master.fire, small.fire)
    annotation (Line(points = {{-98, 0}, {-36, 0}, {-36, -74}, {-22, -74}}, color = {0, 127, 255}));
  connect(header.p, small.p_header)
    annotation (Line(points = {{172, 46}, {176, 46}, {176, -32}, {-28, -32}, {-28, -86}, {-22, -86}},
      color = {0, 127, 255}));
  connect(small.burning, lit.burning[3])
    annotation (Line(points = {{-12, -58}, {-12, -40}, {-152, -40}, {-152, -14}, {-208, -14}, {-208, 0}, {-201, 0}},
      color = {0, 127, 255}));

  // The master's readings
  connect(header.p, master.p)
    annotation (Line(points = {{172, 46}, {176, 46}, {176, 62}, {121, 62}, {121, 52}, {-32, 52}, {-32, 36}, {-148, 36}, {-148, 18}, {-142, 18}},
      color = {0, 127, 255}));
  connect(header.q_served, master.q_meter)
    annotation (Line(points = {{150, 8}, {150, -28}, {-32, -28}, {-32, -44}, {-148, -44}, {-148, 11}, {-142, 11}},
      color = {0, 127, 255}));
  connect(lit.capacity, master.capacity)
    annotation (Line(points = {{-179, 4}, {-142, 4}}, color = {0, 127, 255}));
  connect(lit.capacity, master.q_max)
    annotation (Line(points = {{-179, 4}, {-156, 4}, {-156, -18}, {-142, -18}},
      color = {0, 127, 255}));
  connect(lit.q_min, master.q_min)
    annotation (Line(points = {{-179, -4}, {-152, -4}, {-152, -11}, {-142, -11}},
      color = {0, 127, 255}));
  connect(bias.y, master.q_bias)
    annotation (Line(points = {{-179, -40}, {-160, -40}, {-160, -8}, {-148, -8}, {-148, -4}, {-142, -4}},
      color = {0, 127, 255}));
  annotation (experiment(StopTime = 3000, Interval = 1),
    Diagram(coordinateSystem(extent = {{-220, -140}, {200, 150}})),
    Documentation(info = "<html>
<p>Steam flows from three boilers, by their valves, to the header. The demand steps at 300 s and
1500 s, the small boiler joins at 900 s, and the middle one trips at 2100 s. Plot <code>p</code> and
<code>q_g</code>.</p>
<h4>Equations</h4>
<pre>
(3) to (6) in each boiler. See House for the rest.
</pre>
<h4>Ports</h4>
<p>None: it simulates on its own.</p>
<h4>Defaults</h4>
<p>The numbers are chosen for this example, and are no real plant's.</p>
</html>"));
end BoilerHouse;
