"""From a column of readings to a sound series in SI units."""
