"""What a run leaves behind: figures of merit, time series and the report."""
