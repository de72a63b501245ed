"""Series whose values each hold for an interval: prices, the grid's CO2 and the site's load."""
