within;
package SteamFleet "Steam boilers with their low-level control, after Spinelli et al."
  annotation (
    version = "0.1.0",
    Documentation(info = "<html>
<p>The boiler and the PI loops of Spinelli, Longoni, Farina, Petzke, Streif and Ballarino,
<em>A Hierarchical Architecture for the Coordination of an Ensemble of Steam Generators</em>.
Equation numbers are the paper's. Start with <code>Examples.LoadStep</code>.</p>
<p>The library needs no other. All quantities are in SI units, and pressures are absolute.</p>
</html>"));
end SteamFleet;
