within SteamFleet;
package Units "The SI types that the library uses"
  type Pressure = Real(final unit = "Pa", displayUnit = "bar", nominal = 1e6);
  type Temperature = Real(final unit = "K", displayUnit = "degC", nominal = 300);
  type TemperatureRate = Real(final unit = "K/s");
  type Time = Real(final unit = "s");
  type Mass = Real(final unit = "kg");
  type MassFlowRate = Real(final unit = "kg/s");
  type Volume = Real(final unit = "m3");
  type Density = Real(final unit = "kg/m3");
  type Power = Real(final unit = "W", nominal = 1e6);
  type SpecificEnergy = Real(final unit = "J/kg", nominal = 1e6);
  type SpecificHeatCapacity = Real(final unit = "J/(kg.K)");
  type ThermalConductance = Real(final unit = "W/K");
end Units;
