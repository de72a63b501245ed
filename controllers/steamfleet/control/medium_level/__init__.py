"""The paper's medium level: the tube MPC on the ensemble of boilers, (12) to (17)."""
