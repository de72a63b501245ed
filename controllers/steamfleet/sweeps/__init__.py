"""Many variants of a scenario, on local processes or on a Dask cluster."""
