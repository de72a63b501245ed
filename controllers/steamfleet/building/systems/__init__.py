"""How steam reaches the users: directly, or through a header. `study.prepare` chooses one."""
