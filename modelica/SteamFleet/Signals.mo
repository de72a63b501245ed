within SteamFleet;
package Signals "Small blocks, so that the diagrams need no other library"
  block Source "A signal that is given as an expression"
    extends Interfaces.BlockIcon;
    Interfaces.RealOutput y = 0 "The expression"
      annotation (Dialog, Placement(transformation(extent = {{100, -10}, {120, 10}})));
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "%y")}),
      Documentation(info = "<html>
<p>Brings an expression into a diagram.</p>
<h4>Equations</h4>
<pre>
y = the expression in its modifier
</pre>
<h4>Ports</h4>
<ul>
<li><code>y</code> (out): The expression</li>
</ul>
<h4>Defaults</h4>
<p>Zero.</p>
</html>"));
  end Source;

  block BooleanSource "A logical signal that is given as an expression"
    extends Interfaces.BlockIcon;
    Interfaces.BooleanOutput y = true "The expression"
      annotation (Dialog, Placement(transformation(extent = {{100, -10}, {120, 10}})));
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "%y")}),
      Documentation(info = "<html>
<p>Brings a logical expression into a diagram.</p>
<h4>Equations</h4>
<pre>
y = the expression in its modifier
</pre>
<h4>Ports</h4>
<ul>
<li><code>y</code> (out): The expression</li>
</ul>
<h4>Defaults</h4>
<p>True.</p>
</html>"));
  end BooleanSource;

  block Tap "Leads a signal through a variable of the model that holds this block"
    extends Source;
    Interfaces.RealInput u "The value that the variable has, unless a modifier gives another"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    annotation (Documentation(info = "<html>
<p>A modifier can replace the value of a variable, but not a connection. This block lets a line in
the diagram run through such a variable.</p>
<h4>Equations</h4>
<pre>
Real x = tap.u;
Tap tap(y = x);
</pre>
<h4>Ports</h4>
<ul>
<li><code>y</code> (out): The expression</li>
<li><code>u</code> (in): The value that the variable has, unless a modifier gives another</li>
</ul>
<h4>Defaults</h4>
<p>The model that holds it gives <code>y</code>.</p>
</html>"));
  end Tap;

  block Gain "Multiplies a signal by a parameter"
    extends Interfaces.BlockIcon;
    parameter Real k = 1 "Factor";
    Interfaces.RealInput u "Signal"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    Interfaces.RealOutput y "k*u"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
  equation
    y = k*u;
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "k")}),
      Documentation(info = "<html>
<p>Scales a signal.</p>
<h4>Equations</h4>
<pre>
y = k*u
</pre>
<h4>Ports</h4>
<ul>
<li><code>u</code> (in): Signal</li>
<li><code>y</code> (out): k*u</li>
</ul>
<h4>Defaults</h4>
<p>A factor of 1.</p>
</html>"));
  end Gain;

  block Difference "Subtracts one signal from another"
    extends Interfaces.BlockIcon;
    Interfaces.RealInput u1 "Signal"
      annotation (Placement(transformation(extent = {{-120, 50}, {-100, 70}})));
    Interfaces.RealInput u2 "What is taken from it"
      annotation (Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
    Interfaces.RealOutput y "u1 - u2"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
  equation
    y = u1 - u2;
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = "-")}),
      Documentation(info = "<html>
<p>Subtracts two signals.</p>
<h4>Equations</h4>
<pre>
y = u1 - u2
</pre>
<h4>Ports</h4>
<ul>
<li><code>u1</code> (in): Signal</li>
<li><code>u2</code> (in): What is taken from it</li>
<li><code>y</code> (out): u1 - u2</li>
</ul>
<h4>Defaults</h4>
<p>It has no parameters.</p>
</html>"));
  end Difference;

  block Above "Compares a signal with a threshold"
    extends Interfaces.BlockIcon;
    parameter Real threshold = 0 "Threshold";
    Interfaces.RealInput u "Signal"
      annotation (Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
    Interfaces.BooleanOutput y "True while u is above the threshold"
      annotation (Placement(transformation(extent = {{100, -10}, {120, 10}})));
  equation
    y = u > threshold;
    annotation (Icon(graphics = {Text(extent = {{-80, 40}, {80, -40}}, textString = ">")}),
      Documentation(info = "<html>
<p>Turns a number into a logical signal.</p>
<h4>Equations</h4>
<pre>
y = u &gt; threshold
</pre>
<h4>Ports</h4>
<ul>
<li><code>u</code> (in): Signal</li>
<li><code>y</code> (out): True while u is above the threshold</li>
</ul>
<h4>Defaults</h4>
<p>A threshold of zero.</p>
</html>"));
  end Above;
end Signals;
