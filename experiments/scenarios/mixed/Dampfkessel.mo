model Dampfkessel "A synthetic boiler with its own pressure control, names and units"
  parameter Real Wirkungsgrad = 0.92 "Efficiency";
  parameter Real Leerlauf(unit = "Nm3/h") = 6 "Gas at no load";
  parameter Real T_Brenner(unit = "s") = 8 "Lag of the burner";
  input Real m_Dampf(unit = "t/h", start = 2) "Steam drawn";
  output Real V_Gas(unit = "Nm3/h", start = 0, fixed = true) "Gas burnt";
  output Real p_Trommel(unit = "bar", start = 9, fixed = true) "Drum pressure, gauge";
equation
  der(p_Trommel) = 2e-4*(V_Gas - Leerlauf - 62.4*m_Dampf/Wirkungsgrad);
  T_Brenner*der(V_Gas) = 130*(10 - p_Trommel) - V_Gas;
end Dampfkessel;
