"""What the plant and its controllers both speak of: sample time, modes, starts and fuels."""
