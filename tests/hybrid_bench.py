"""A bench with two gas boilers and an electric one, whose client reads a price file of its own."""

import re
from datetime import UTC, datetime

import numpy as np
from live_bench import MONDAY, Bench

import steamfleet
from steamfleet.live.site import site_of

CHEAP, DEAR, QUARTER = 10.0, 200.0, 900.0
ELECTRIC = 2


def write_prices(path, prices, first=0):
    """A price in €/MWh for each quarter of an hour, from the `first` quarter of the run on."""
    dates = (
        datetime.fromtimestamp(MONDAY + QUARTER * (first + k), UTC) for k in range(len(prices))
    )
    rows = (f"{date.isoformat()},{price}\n" for date, price in zip(dates, prices, strict=True))
    path.write_text("Time,Price [EUR/MWh]\n" + "".join(rows), encoding="utf-8")
    return str(path)


def hybrid(price, minutes, tonnes=6.0, **values):
    """The electric boiler draws 2.6 MW for its 4 t/h, beside 1 MW of the rest of the site."""

    def plate(capacity):
        return {"capacity": capacity, "pressure": "10 barg"}

    gas = {"cost": "50 €/MWh", "cost_basis": "lower", "start": {"time": 120, "gas": "5 kg"}}
    table = {
        "boiler": [
            {"name": "A", "nameplate": plate("10 t/h"), **gas},
            {"name": "B", "nameplate": plate("8 t/h"), **gas},
            {"name": "E", "nameplate": plate("4 t/h"), "fuel": "electricity"},
        ],
        "grid": {"price": {"file": price}, "site_load": "1 MW"},
        "demand": {"steps": [[0, tonnes / 3.6]], "duration": 60 * minutes},
        "time_zero": datetime.fromtimestamp(MONDAY, UTC),
        "timezone": "UTC",
        "currency": "€",
    }
    return steamfleet.load_scenario("factory").with_values(table).with_values(values)


class HybridBench(Bench):
    """On a real plant's clock. The PLC has the `true` prices, and the client those `known`.

    `values` change the scenario of both, and `told` only that of the client.
    """

    def __init__(self, folder, true, known, minutes, values=None, edit=str, told=None, **options):
        folder.mkdir(exist_ok=True)
        self.file = folder / "known.csv"
        scenario = hybrid(write_prices(folder / "true.csv", true), minutes, **values or {})
        own_file = {"grid.price": {"file": write_prices(self.file, [CHEAP, *known], first=-1)}}
        self.told = scenario.with_values(own_file | (told or {}))

        def by_date(text):
            return edit(re.sub(r', since = "scenario"', "", text))

        super().__init__(scenario, folder, told=self.told, edit=by_date, **options)

    def restart_client(self):
        self.kill_client()
        self.site = site_of(self.told, False, now=MONDAY + self.time)
        self.start_client()

    def electric_steam(self):
        """In t/h, for each step."""
        return 3.6 * np.array([step.steam[ELECTRIC] for step in self.steps])

    def alarms_at(self, minute):
        return [(alarm.level, alarm.text) for alarm in self.steps[round(6 * minute)].state.alarms]
