within SteamFleet;
package Interfaces "Signal connectors and icons"
  connector RealInput = input Real "A real input"
    annotation (
      Icon(graphics = {Polygon(points = {{-100, 100}, {100, 0}, {-100, -100}, {-100, 100}},
        lineColor = {0, 0, 127}, fillColor = {0, 0, 127}, fillPattern = FillPattern.Solid)}),
      Diagram(graphics = {Polygon(points = {{-50, 50}, {50, 0}, {-50, -50}, {-50, 50}},
        lineColor = {0, 0, 127}, fillColor = {0, 0, 127}, fillPattern = FillPattern.Solid),
        Text(extent = {{-150, 130}, {150, 70}}, textString = "%name")}));

  connector RealOutput = output Real "A real output"
    annotation (
      Icon(graphics = {Polygon(points = {{-100, 100}, {100, 0}, {-100, -100}, {-100, 100}},
        lineColor = {0, 0, 127}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
      Diagram(graphics = {Polygon(points = {{-50, 50}, {50, 0}, {-50, -50}, {-50, 50}},
        lineColor = {0, 0, 127}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
        Text(extent = {{-150, 130}, {150, 70}}, textString = "%name")}));

  connector BooleanInput = input Boolean "A logical input"
    annotation (
      Icon(graphics = {Polygon(points = {{-100, 100}, {100, 0}, {-100, -100}, {-100, 100}},
        lineColor = {255, 0, 255}, fillColor = {255, 0, 255}, fillPattern = FillPattern.Solid)}),
      Diagram(graphics = {Polygon(points = {{-50, 50}, {50, 0}, {-50, -50}, {-50, 50}},
        lineColor = {255, 0, 255}, fillColor = {255, 0, 255}, fillPattern = FillPattern.Solid),
        Text(extent = {{-150, 130}, {150, 70}}, textString = "%name")}));

  connector BooleanOutput = output Boolean "A logical output"
    annotation (
      Icon(graphics = {Polygon(points = {{-100, 100}, {100, 0}, {-100, -100}, {-100, 100}},
        lineColor = {255, 0, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
      Diagram(graphics = {Polygon(points = {{-50, 50}, {50, 0}, {-50, -50}, {-50, 50}},
        lineColor = {255, 0, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
        Text(extent = {{-150, 130}, {150, 70}}, textString = "%name")}));

  partial block BlockIcon "A box with the component's name"
    annotation (Icon(graphics = {
      Rectangle(extent = {{-100, 100}, {100, -100}}, lineColor = {0, 0, 127},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
  end BlockIcon;

  partial model BoilerIcon "A vessel over a flame"
    annotation (Icon(graphics = {
      Rectangle(extent = {{-100, 100}, {100, -100}}, fillColor = {245, 245, 245},
        fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-70, 80}, {70, -30}}, fillColor = {255, 255, 255},
        fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-70, 25}, {70, -30}}, fillColor = {85, 170, 255},
        fillPattern = FillPattern.Solid),
      Polygon(points = {{-30, -90}, {-15, -55}, {-5, -70}, {5, -38}, {30, -90}, {-30, -90}},
        lineColor = {200, 60, 0}, fillColor = {255, 140, 0}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
  end BoilerIcon;

  partial model ExampleIcon "A model that simulates on its own"
    annotation (Icon(graphics = {
      Ellipse(extent = {{-100, 100}, {100, -100}}, lineColor = {75, 138, 73}),
      Polygon(points = {{-35, 55}, {60, 0}, {-35, -55}, {-35, 55}}, lineColor = {75, 138, 73},
        fillColor = {75, 138, 73}, fillPattern = FillPattern.Solid)}));
  end ExampleIcon;
end Interfaces;
