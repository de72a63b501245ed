"""Whether to buy an electric boiler, and how large: a year of prices replayed for each size."""
