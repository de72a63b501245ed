"""The whole study: every size, the advice, and how it moves with the tariff."""

from datetime import date

import numpy as np

from steamfleet.building.study import prepare
from steamfleet.data.market.money import first_clash
from steamfleet.electrification import assumptions, loads
from steamfleet.electrification.appraisal import Appraiser, Option
from steamfleet.electrification.hybrid import (
    UNPRICED,
    check_price_levels,
    check_scenario,
    hybrid_scenario,
)
from steamfleet.electrification.period import period_of
from steamfleet.electrification.schedule import QuickSchedule
from steamfleet.electrification.sensitivity import Sensitivity, Term, axes_of, sensitivity
from steamfleet.electrification.summary import (
    FORMAT_VERSION,
    NOTED_SHORTAGE,
    CaseSummary,
    ElectrificationSummary,
    GasOnlySummary,
    LimitSummary,
    PricesSummary,
    SensitivitySummary,
    SizeSummary,
    TermsSummary,
    Varied,
)
from steamfleet.electrification.terms import LEAST_POWER, Terms, default_sizes
from steamfleet.electrification.weekdays import DAY
from steamfleet.errors import InputError
from steamfleet.fleet.grid import KW, MW
from steamfleet.progress import progress_bar
from steamfleet.scenario.prices import PriceFile
from steamfleet.scenario.schema import Scenario
from steamfleet.scenario.series_files import read_files

USUAL_DEMAND = 0.99
"""The default sizes go up to one that can run alone for this part of the time."""
ROUNDING_ROOM = 1.05
"""That size is made this much larger, so that it still can once it is rounded to two digits."""
MOSTLY = 0.9
"""A size within this part of what can be used is taken to be that size."""
NAMES: dict[Term, Varied] = {"fuel_factor": "gas_price", "fee": "fee", "peak_charge": "peak_charge"}


class Electrification:
    """The `scenario`'s plant on a year of its prices, from the day `first` if that is given."""

    def __init__(
        self, scenario: Scenario, terms: Terms, first: str | date | None, progress: bool
    ) -> None:
        check_scenario(scenario)
        self._scenario, self._terms, self._progress = scenario, terms, progress
        self._currency = _currency_of(scenario, terms)
        self.period = period = period_of(scenario, first)
        self._loads = [loads.steam_demand(scenario, period), loads.site_load(scenario, period)]
        self._study = prepare(hybrid_scenario(scenario, period), None, progress, period.length)
        self.schedule = QuickSchedule(self._study, period, *(load.values for load in self._loads))
        check_price_levels(self._study.scenario, self.schedule.mean_prices)
        self.appraiser = Appraiser(self.schedule, terms)

    def summary(self, sizes: list[float] | None) -> ElectrificationSummary:
        """For these `sizes` in W, or for those that suit the demand and the grid's limit."""
        appraiser, tariff, scenario = self.appraiser, self.schedule.tariff, self._scenario
        sizes = sizes or self._default_sizes()
        gas_only = appraiser.at_limit(sizes[0], None, tariff).gas_only
        if not (gas_only.cost > 0 and gas_only.fuel_mwh > 0):
            raise InputError(
                "The fuel costs nothing, or none is burnt. Check each boiler's `cost`."
            )
        axes = axes_of(tariff, gas_only.cost / gas_only.fuel_mwh)
        cases = 1 + sum(len(axis.values) + 1 for axis in axes)
        with progress_bar("Replaying the year", cases * len(sizes), "cases", self._progress) as bar:
            options = []
            for power in sizes:
                options.append(appraiser.best(power, tariff))
                bar.update()
            advised = appraiser.advised(options)
            examined = advised or appraiser.nearest_to_paying(options)
            found = [sensitivity(appraiser, sizes, tariff, x, examined, bar.update) for x in axes]

        cautions = assumptions.cautions(scenario, self.period, self._loads, self.schedule, examined)
        cautions += self._other_sizes(examined, sizes) + self._held_back(options)
        return ElectrificationSummary(
            format_version=FORMAT_VERSION,
            name=scenario.name,
            currency=self._currency,
            advised_mw=advised.power / MW if advised else 0.0,
            examined_mw=examined.power / MW,
            whole_year=self.period.is_a_year and not any(load.caution for load in self._loads),
            sizes=[self._size(option) for option in options],
            gas_only=GasOnlySummary(
                cost_per_year=gas_only.cost,
                fuel_mwh=gas_only.fuel_mwh,
                gas_starts=gas_only.gas_starts,
                peak_import_mw=gas_only.peak / MW,
                trip_loss_kg=gas_only.trip_loss,
                unmet_steam_kg=gas_only.unmet_kg,
            ),
            limits=self._limits(examined),
            sensitivity={
                NAMES[axis.term]: self._moved(moved, getattr(tariff, axis.term))
                for axis, moved in zip(axes, found, strict=True)
            },
            terms=_terms_summary(self._terms),
            prices=self._prices(),
            cautions=cautions,
            assumptions=assumptions.assumptions(
                scenario, self._study, self.period, self._loads, self.schedule, self._terms,
                self._currency,
            ),
        )  # fmt: skip

    def _default_sizes(self) -> list[float]:
        """From a tenth of the largest of use, or from less if a peak charge holds that one low."""
        largest = float(f"{self._largest_useful():.2g}")
        room = self.appraiser.room(self.appraiser.best(largest, self.schedule.tariff))
        return default_sizes(min(largest / 10, room / 4 or largest), largest)

    def _other_sizes(self, examined: Option, sizes: list[float]) -> list[str]:
        """A caution if the best size may lie outside those that were tried."""
        room = self.appraiser.room(examined)
        if examined.power == sizes[0] and 0 < room < MOSTLY * examined.power:
            return [
                f"Even the smallest size is held to {room / MW:.3g} MW. A smaller may pay better."
            ]
        could_use_more = examined.power < MOSTLY * min(room, self._largest_useful())
        pays_but_for_connection = self.appraiser.gain(examined) + self._terms.fixed > 0
        if examined.power == sizes[-1] and could_use_more and pays_but_for_connection:
            return ["The best size is the largest tried. A larger may pay better."]
        return []

    def _held_back(self, options: list[Option]) -> list[str]:
        """A caution if a size leaves nobody short under its limit, and would without it."""
        for option in options:
            unlimited = self.appraiser.at_limit(option.power, None, self.schedule.tariff)
            if option.added_unmet_kg < NOTED_SHORTAGE <= unlimited.added_unmet_kg:
                return [
                    f"With no import limit, {option.power / MW:.3g} MW would let the gas boilers "
                    "go cold, and the users would go short while one starts. A gas boiler on "
                    "standby may let a larger size pay better: try lead_lag.standby."
                ]
        return []

    def _largest_useful(self) -> float:
        """The W at which a boiler would nearly always be let run alone, or the room on the grid."""
        schedule = self.schedule
        demand = np.quantile(schedule.demand[schedule.demand > 0], USUAL_DEMAND)
        steam = ROUNDING_ROOM * demand / schedule.part_to_run_alone
        room = schedule.grid_limit - schedule.site_load.min()
        if room < LEAST_POWER:
            raise InputError(
                "The site's own load leaves no room under grid.limit for an electric boiler.\n"
                "Raise the limit to what a new connection would carry, and give that one's cost."
            )
        return max(float(min(steam / schedule.steam_of(1.0), room)), 20 * LEAST_POWER)

    def _size(self, option: Option) -> SizeSummary:
        terms, power, saving = self._terms, option.power, option.saving
        with_it, without = option.operation, option.gas_only
        co2_saved = (
            None if with_it.co2 is None or without.co2 is None else without.co2 - with_it.co2
        )
        return SizeSummary(
            power_mw=power / MW,
            steam_kg_s=self.schedule.steam_of(power),
            import_limit_mw=_in_mw(option.limit),
            saving_per_year=saving,
            saving_percent=100 * saving / without.cost,
            saving_without_limit=self.appraiser.at_limit(power, None, self.schedule.tariff).saving,
            added_peak_cost=option.added_peak_cost,
            investment=terms.investment(power),
            upkeep_per_year=terms.upkeep * terms.investment(power),
            payback_years=terms.payback(power, saving),
            gain=terms.gain(power, saving),
            pays=terms.gain(power, saving) > 0,
            break_even_investment=terms.affordable(saving),
            co2_saved_kg=co2_saved,
            hours_on=with_it.hours_on,
            electricity_mwh=with_it.electricity_mwh,
            fuel_saved_mwh=without.fuel_mwh - with_it.fuel_mwh,
            added_gas_starts=with_it.gas_starts - without.gas_starts,
            peak_import_mw=with_it.peak / MW,
            trip_loss_kg=with_it.trip_loss,
            unmet_steam_kg=with_it.unmet_kg,
            monthly_saving=(without.monthly_cost - with_it.monthly_cost).tolist(),
        )

    def _limits(self, examined: Option) -> list[LimitSummary]:
        """Its saving at rising limits, if there is a peak charge. The last does not bind."""
        tried = self.appraiser.tried(examined.power, self.schedule.tariff)
        never_binding = self.appraiser.limit_range(examined.power)[1]
        return [
            LimitSummary(
                import_limit_mw=(never_binding if option.limit is None else option.limit) / MW,
                saving_per_year=option.saving,
            )
            for option in (tried if len(tried) > 1 else [])
        ]

    def _moved(self, found: Sensitivity, stated: float) -> SensitivitySummary:
        cases, payback = [], self._terms.payback
        for case in found.cases:
            advised, examined = case.advised, case.examined
            cases.append(
                CaseSummary(
                    value=case.value,
                    advised_mw=advised.power / MW if advised else 0.0,
                    import_limit_mw=_in_mw(advised.limit) if advised else None,
                    saving_per_year=advised.saving if advised else 0.0,
                    payback_years=payback(advised.power, advised.saving) if advised else None,
                    examined_saving_per_year=examined.saving,
                    examined_payback_years=payback(examined.power, examined.saving),
                )
            )
        return SensitivitySummary(
            stated=stated, cases=cases, break_even=found.break_even, searched_to=found.searched_to
        )

    def _prices(self) -> PricesSummary:
        period = self.period
        first, last = (f"{period.date_at(x):%Y-%m-%d}" for x in (0.0, period.length - 1))
        costs = {boiler.cost for boiler in self._scenario.boilers if not boiler.is_electric}
        shared = costs.pop() if len(costs) == 1 else None
        return PricesSummary(
            first_day=first if period.from_market else None,
            last_day=last if period.from_market else None,
            days=period.length / DAY,
            months=self.schedule.months,
            mean_per_mwh=self.schedule.mean_price,
            gas_price=shared if isinstance(shared, str) else None,
        )


def _currency_of(scenario: Scenario, terms: Terms) -> str:
    """The sign to write money with. The investment must be in the scenario's money."""
    stated = [] if scenario.currency == UNPRICED else [scenario.currency]
    files = read_files(scenario).items()
    of_files = [series.measure.currency for table, series in files if isinstance(table, PriceFile)]
    signs = list(filter(None, (*stated, *scenario.currency_signs, *terms.signs, *of_files)))
    if clash := first_clash(signs):
        raise InputError(
            f"The prices and the investment are in {' and '.join(clash)}.\n"
            "Nothing is exchanged: give all in one currency."
        )
    return signs[0] if signs else ""


def _terms_summary(terms: Terms) -> TermsSummary:
    return TermsSummary(
        investment_per_kw=KW * terms.per_watt,
        connection=terms.fixed,
        upkeep_percent=100 * terms.upkeep,
        life_years=terms.life,
        interest_percent=None if terms.interest is None else 100 * terms.interest,
        longest_payback_years=terms.longest_payback,
    )


def _in_mw(power: float | None) -> float | None:
    return None if power is None else power / MW
