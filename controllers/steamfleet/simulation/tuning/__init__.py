"""The search for the sequencer's best settings."""
