within SteamFleet.Examples;
model BoilerHouse "Three boilers on a 10 barg header meet two steps, a join and a trip"
  extends Interfaces.ExampleIcon;

  model Shell "A gas-fired shell boiler"
    extends HeaderBoiler(
      p_sp = 11e5, LHV = 48e6, eta = 0.93, V_T = 6*size, m_T = 4350*size, q_w = 0.1*size,
      q_s_min = size/4, burner(q_g_full = 0.053*size), valve(q_full = size));
    parameter Units.MassFlowRate size = 2 "Full load";
  end Shell;

  Shell large(size = 3, q_s_start = 1.5, p_on_start = 11.055e5)
    annotation (Placement(transformation(extent = {{-20, 40}, {20, 80}})));
  Shell middle(size = 2, q_s_start = 1, p_on_start = 11.055e5)
    annotation (Placement(transformation(extent = {{-20, -20}, {20, 20}})));
  Shell small(size = 1, mode_start = 1)
    annotation (Placement(transformation(extent = {{-20, -80}, {20, -40}})));
  House.Header header(q_full = 6, V = 10, p_start = 11e5, p_min = 10e5, p_max = 12.5e5)
    annotation (Placement(transformation(extent = {{50, -20}, {90, 20}})));
  House.Master master(p_sp = 11e5, q_start = 2.5, q_meter_start = 2.5, fire_start = 0.5)
    annotation (Placement(transformation(extent = {{-90, -20}, {-50, 20}})));

  output Units.Pressure p = header.p "Header pressure";
  output Units.MassFlowRate q_g = large.q_g + middle.q_g + small.q_g "Gas burnt";
  discrete Units.MassFlowRate capacity "Full load of the lit burners, at the last sample";
initial equation
  capacity = 5;
equation
  // Each event comes just before or after a sample, so that it is clear which sample sees it.
  header.demand = if time < 299.99 then 2.5 elseif time < 1499.99 then 3.5 else 3;
  large.mode = 2;
  middle.mode = if time < 2099.99 then 2 else 0;
  small.mode = if time < 900.01 then 1 else 2;

  // Each boiler gives what its valve passes.
  large.q_s = large.q_valve;
  middle.q_s = middle.q_valve;
  small.q_s = small.q_valve;
  header.q_in = large.boiler.q_s + middle.boiler.q_s + small.boiler.q_s;

  // All follow the master, with no bias.
  when sample(Controls.tau, Controls.tau) then
    capacity = large.size*large.burning + middle.size*middle.burning + small.size*small.burning;
  end when;
  master.capacity = capacity;
  master.q_min = capacity/4;
  master.q_max = capacity;
  master.q_bias = 0;
  master.q_meter = header.served*header.demand;

  connect(header.p, master.p)
    annotation (Line(points = {{92, 16}, {96, 16}, {96, 94}, {-96, 94}, {-96, 18}, {-92, 18}}, color = {0, 0, 127}));
  connect(header.p, large.p_header)
    annotation (Line(points = {{92, 16}, {96, 16}, {96, 94}, {-30, 94}, {-30, 54}, {-22, 54}}, color = {0, 0, 127}));
  connect(header.p, middle.p_header)
    annotation (Line(points = {{92, 16}, {96, 16}, {96, 94}, {-30, 94}, {-30, -6}, {-22, -6}}, color = {0, 0, 127}));
  connect(header.p, small.p_header)
    annotation (Line(points = {{92, 16}, {96, 16}, {96, 94}, {-30, 94}, {-30, -66}, {-22, -66}}, color = {0, 0, 127}));
  connect(master.fire, large.fire)
    annotation (Line(points = {{-48, 0}, {-40, 0}, {-40, 66}, {-22, 66}}, color = {0, 0, 127}));
  connect(master.fire, middle.fire)
    annotation (Line(points = {{-48, 0}, {-40, 0}, {-40, 6}, {-22, 6}}, color = {0, 0, 127}));
  connect(master.fire, small.fire)
    annotation (Line(points = {{-48, 0}, {-40, 0}, {-40, -54}, {-22, -54}}, color = {0, 0, 127}));
  annotation (experiment(StopTime = 3000, Interval = 1));
end BoilerHouse;
