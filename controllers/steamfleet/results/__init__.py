"""The numbers that a run leaves behind: totals, time series, savings and the lower bound."""
