"""Child processes that contain crashes and hangs: one per FMU, and one per sweep worker."""
