"""Running any FMU through FMPy: archives, binaries, solvers and child processes."""
