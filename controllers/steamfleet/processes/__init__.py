"""Child processes that contain crashes and hangs: of an FMU, of rumoca, or of a whole run."""
