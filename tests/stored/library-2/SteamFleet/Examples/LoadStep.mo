within SteamFleet.Examples;
model LoadStep "The paper's boiler 1 meets a step of 0.5 kg/s in steam"
  extends Interfaces.ExampleIcon;
  ControlledBoiler boiler(q_s_start = 0.5, q_g_min = 0.1251, q_g_max = 0.8588)
    annotation (Placement(transformation(extent = {{-20, -20}, {20, 20}})));
  output Units.MassFlowRate q_g = boiler.q_g "Gas burnt";
  output Units.Pressure p = boiler.p "Pressure";
equation
  boiler.q_s = if time < 65 then 0.5 else 1.0;
  boiler.mode = 2;
  annotation (experiment(StopTime = 600, Interval = 1));
end LoadStep;
