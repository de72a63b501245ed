"""Small boiler houses on a header."""

import steamfleet

SET_POINT = 11.01325


def shell(name, tonnes, **keys):
    plate = {"capacity": f"{tonnes} t/h", "pressure": "10 barg", "efficiency": "92 %"}
    return {"name": name, "nameplate": plate | {"basis": "lower"}, **keys}


def electric(name, tonnes, **keys):
    plate = {"capacity": f"{tonnes} t/h", "pressure": "10 barg"}
    return {"name": name, "fuel": "electricity", "nameplate": plate, **keys}


PAIR = [shell("A", 12), shell("B", 8, cost=1.1)]


def house(steps, duration, boilers=PAIR, strategy="static", **values):
    """On a 10 barg header and the fast engine. In a key, `__` stands for a dot."""
    table = {
        "boiler": boilers,
        "demand": {"steps": steps, "duration": duration},
        "header": {"pressure": "10 barg"},
        "control": {"engine": "fast", "strategy": strategy},
        "lead_lag": {},
    }
    changes = {key.replace("__", "."): value for key, value in values.items()}
    return steamfleet.load_scenario("factory").with_values(table | changes)


def trip(boiler, time):
    return [{"time": time, "boiler": boiler, "kind": "trip"}]
