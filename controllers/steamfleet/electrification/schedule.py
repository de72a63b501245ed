"""The quick schedule: the plant's sequencer over the year, with an electric boiler of any size."""

import numpy as np

from steamfleet.building.grid import billing_edges
from steamfleet.building.staging import staging_of
from steamfleet.building.study import Study
from steamfleet.electrification.appraisal import Operation, Tariff
from steamfleet.electrification.loads import sample_times
from steamfleet.electrification.period import Period
from steamfleet.fleet.grid import KW, METERED_INTERVAL
from steamfleet.fleet.sources import KWH, MWH
from steamfleet.scenario.prices import peak_charge_of
from steamfleet.simulation.tuning.quick_model.intervals import IntervalHouse, PriceTables


class QuickSchedule:
    """`study` has one electric boiler, which is the pattern for all sizes. `demand` in kg/s and
    `site_load` in W have an entry for each metered interval of the `period`.

    `tariff` is the one that the scenario states, and `months` names those of the period.
    """

    def __init__(
        self, study: Study, period: Period, demand: np.ndarray, site_load: np.ndarray
    ) -> None:
        stated, grid = study.scenario.grid, study.fleet.grid
        assert stated is not None and grid is not None
        staging = staging_of(study.scenario.lead_lag.model_dump(), study.names)
        self._house = IntervalHouse(study, staging, demand, site_load)
        self.fleet = fleet = self._house.fleet
        self.electric = int(fleet.sources.on_grid.argmax())
        self.demand, self.site_load, self.grid_limit = demand, site_load, grid.limit
        self._per_year = period.per_year
        self.part_to_run_alone = max(min(staging.stage_up, staging.stage_down), 0.5)
        """The sequencer stops the last fuel boiler once the demand is under this part of the
        electric boiler's capacity."""

        times = sample_times(period)
        self._prices = np.mean([fleet.prices.at(column) for column in times.T], axis=0)
        self._co2 = None if grid.co2 is None else grid.co2.at(times).mean(axis=1)
        self._tables: tuple[tuple[float, float], PriceTables, np.ndarray] | None = None

        charge, months = peak_charge_of(stated.peak_charge) if stated.peak_charge else (0.0, 12)
        self.tariff = Tariff(1.0, MWH * stated.fee, KW * charge * 12 / months)
        self.billed_monthly = months == 1
        self._month_firsts, month_parts, self.months = _months(period)
        self._bill_firsts, self._bill_weights = np.zeros(1, int), np.ones(1)
        if self.billed_monthly:
            self._bill_firsts = self._month_firsts
            self._bill_weights = month_parts / month_parts.sum()
        self.site_peaks = np.maximum.reduceat(site_load, self._bill_firsts)

    @property
    def pattern_power(self) -> float:
        """The W that the scenario's electric boiler draws at full load."""
        return KWH * float((self.fleet.full_load_gas * self.fleet.highest)[self.electric])

    @property
    def mean_price(self) -> float:
        """Of electricity, in money per MWh and without the fee."""
        return MWH / KWH * float(self._prices[:, self.electric].mean()) - self.tariff.fee

    @property
    def mean_prices(self) -> np.ndarray:
        """Of each boiler's fuel or electricity, in money per MWh, whatever their sign."""
        return MWH / self.fleet.sources.energy * np.abs(self._prices).mean(axis=0)

    def steam_of(self, power: float) -> float:
        """The kg/s that an electric boiler of `power` W makes at full load."""
        return power / (KWH * float(self.fleet.full_load_gas[self.electric]))

    def run(self, power: float, limit: float, fuel_factor: float, fee: float) -> Operation:
        """With an electric boiler of `power` W, or none for 0, and `limit` W on the import.

        Steam that the boilers fail to make is charged at what the fuel boilers' costs. So nothing
        is saved by making less, and nothing is credited for making more than they can.
        """
        sources, limit = self.fleet.sources, min(limit, self.grid_limit)
        tables, fuel_steam_cost = self._priced(fuel_factor, fee)
        scales = np.where(sources.on_grid, power / self.pattern_power, 1.0)
        intervals, boilers, trip_loss = self._house.run(tables, scales, limit)

        costs = intervals["cost"] + fuel_steam_cost * intervals["unmet_kg"]
        drawn = intervals["electricity"]
        # The limiter also holds back a warm-up, which the quick model draws at full power.
        imports = np.minimum(self.site_load + KWH / METERED_INTERVAL * drawn, limit)
        peaks = np.maximum(np.maximum.reduceat(imports, self._bill_firsts), self.site_peaks)
        co2 = None
        if self._co2 is not None:
            co2 = self._per_year * float(boilers["gas"] @ sources.co2 + drawn @ self._co2)
        fuel_energy = (boilers["gas"] * sources.energy)[sources.is_fuel].sum()
        return Operation(
            cost=self._per_year * float(costs.sum()),
            monthly_cost=np.add.reduceat(costs, self._month_firsts),
            fuel_mwh=self._per_year * float(fuel_energy) / MWH,
            electricity_mwh=self._per_year * float(drawn.sum()) * KWH / MWH,
            co2=co2,
            hours_on=self._per_year * float(boilers["feeding_time"][self.electric]) / 3600,
            gas_starts=self._per_year * float(boilers["light_offs"][sources.is_fuel].sum()),
            unmet_kg=round(self._per_year * float(intervals["unmet_kg"].sum()), 3),
            unmet_surcharge=max(self.fleet.unmet_cost - float(fuel_steam_cost.mean()), 0.0),
            peak=float(peaks.max()),
            billed_peak=float(peaks @ self._bill_weights),
            trip_loss=trip_loss,
        )

    def _priced(self, fuel_factor: float, fee: float) -> tuple[PriceTables, np.ndarray]:
        """The prices under this tariff, and in each interval the cost of a kg of steam from the
        fuel boilers at full load. Those of the latest tariff are kept."""
        if self._tables is None or self._tables[0] != (fuel_factor, fee):
            fleet, is_fuel = self.fleet, self.fleet.sources.is_fuel
            more_fee = (fee - self.tariff.fee) * KWH / MWH
            prices = np.where(is_fuel, fuel_factor * self._prices, self._prices + more_fee)
            capacity = fleet.highest * is_fuel
            steam_cost = prices @ (fleet.full_load_gas * capacity) / capacity.sum()
            self._tables = (fuel_factor, fee), self._house.tables(prices), steam_cost.clip(min=0)
        return self._tables[1:]


def _months(period: Period) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """For each calendar month in the period: its first interval, the part of it that lies in the
    period, and its name."""
    edges = billing_edges(period.calendar, 1)
    edges = edges[: edges.searchsorted(period.length - METERED_INTERVAL, side="right") + 1]
    inside = edges.clip(0.0, period.length)
    firsts = np.ceil(inside[:-1] / METERED_INTERVAL).astype(int)
    names = [f"{period.date_at(begins):%Y-%m}" for begins in inside[:-1].tolist()]
    if not period.from_market:
        names = [f"Month {number}" for number in range(1, len(names) + 1)]
    return firsts, np.diff(inside) / np.diff(edges), names
