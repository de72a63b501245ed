"""The simulation's strategies beside a live plant, and an emulated plant to try them on.

`session.py` runs `steamfleet live`. `link.py` reads the link file, and `tags.py` matches its
signals with the scenario. `protocols.py` chooses the `Wire` that reaches the plant. Every 10 s,
`reading/` judges the plant's values, `cycle/` decides and writes, and the resulting `State` goes to
`log.py` and `display/`. What differs with a header comes from `study.system.wiring`.
"""
