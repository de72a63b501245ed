"""A boiler house under its sequencer, quick enough to try thousands of settings."""
