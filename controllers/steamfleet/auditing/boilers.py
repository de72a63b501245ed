"""The boilers of a log: each is fitted, its meters are judged, and the season is taken out."""

from dataclasses import dataclass, field, replace

import numpy as np

from steamfleet.auditing import trust
from steamfleet.auditing.assumptions import Assumptions, is_among
from steamfleet.auditing.drift import Drift, drift_of
from steamfleet.auditing.faults import without_faults
from steamfleet.auditing.fits import BoilerFit, fit_boiler
from steamfleet.auditing.operating_pattern import OperatingPattern, operating_pattern
from steamfleet.auditing.periods import HOUR, periods_of
from steamfleet.auditing.seasons import Season, season_of
from steamfleet.auditing.shared_meters import SharedFit, groups_on_one_meter, shared_fits
from steamfleet.auditing.summary import LeftOutBoiler
from steamfleet.common.fuels import FUELS, Fuel
from steamfleet.data.logs.record import PlantLog
from steamfleet.data.notes import listed
from steamfleet.data.steam import heat_per_kg
from steamfleet.errors import InputError
from steamfleet.fleet.fuel_curves import FuelCurve
from steamfleet.sizing.log_assumptions import is_possible_efficiency

TOO_LITTLE = "It ran too little to be fitted."
EXCLUDED = "It is named in --exclude."
LEFT_OUT = "It is left out of the audit, with its steam."


@dataclass(eq=False)
class AuditedBoiler:
    name: str
    column: int
    """Its place in the log."""
    fuel_name: str
    heating_value: float
    """The lower one, in J/kg."""
    basis_factor: float
    """The log's heat for one joule on the lower heating value."""
    metered: BoilerFit
    """The fit to its readings as they stand."""
    fit: BoilerFit
    """The same without the season, if it is trusted."""
    pattern: OperatingPattern
    substituted: float
    """The part of its running time in which the log says that its fuel was not measured."""
    remarks: list[str]
    doubts: list[str] = field(default_factory=list)
    """Why its meters are not trusted."""
    drift: Drift = field(default_factory=Drift)
    meters_possible: bool = True
    """False if its meters give an efficiency that is too far out even to make a model of."""

    @property
    def fuel(self) -> Fuel:
        return FUELS[self.fuel_name]

    @property
    def trusted(self) -> bool:
        return not self.doubts

    @property
    def findings(self) -> list[str]:
        return [*self.doubts, *self.remarks]

    def credible_curve(self, conditions: tuple[float, float], meter_error: float) -> FuelCurve:
        """Its curve. If no boiler has such a one, a typical one of a possible efficiency."""
        fit = self.fit
        if self.doubt_at(conditions, meter_error) is None:
            return fit.curve
        best = trust.best_efficiency(self.fuel, conditions[1]) / self.basis_factor
        mean_heat = max(fit.heat.mean(), heat_per_kg(*conditions) * fit.steam.mean() / best)
        shape = fit.typical_shape(fit.knots) / fit.typical_shape(fit.steam.mean())
        return FuelCurve(fit.knots, mean_heat * shape)

    def is_possible_at(self, conditions: tuple[float, float]) -> bool:
        efficiency = self.metered.efficiency(heat_per_kg(*conditions))
        return is_possible_efficiency(efficiency, self.fuel.higher / self.basis_factor)

    def doubt_at(self, conditions: tuple[float, float], meter_error: float) -> str | None:
        """The doubt from its efficiency, at this pressure and this temperature of feed water."""
        if not self.is_possible_at(conditions):
            efficiency = self.metered.efficiency(heat_per_kg(*conditions))
            return (
                f"Its meters give an efficiency of {100 * efficiency:.0f} %, which cannot be "
                "right. Check both meters, their units and the steam's pressure."
            )
        return trust.physical_doubt(self.fit, self.fuel, self.basis_factor, conditions, meter_error)


class JudgedBoilers:
    """`fitted` are the boilers that have a curve, and `kept` those of them that are audited.

    Periods in `unseen` are kept out of the fits. `periods` has all of the log's boilers.
    """

    def __init__(
        self, log: PlantLog, assumptions: Assumptions, unseen: slice, notes: list[str]
    ) -> None:
        self._log, self._assumptions = log, assumptions
        self.periods, faults = without_faults(periods_of(log, notes))
        self.left_out: list[LeftOutBoiler] = []
        self.fitted: list[AuditedBoiler] = []
        for i, fit in enumerate(self._fits(unseen, notes)):
            if is_among(log.names[i], assumptions.exclude):
                self._leave_out(i, [EXCLUDED])
            elif fit is None:
                flagged = ["Its fuel is flagged as substituted."] if self._substituted(i) else []
                self._leave_out(i, [*faults[i], *flagged, TOO_LITTLE])
            else:
                self.fitted.append(self._boiler(i, fit, faults[i]))
        if not self.fitted:
            if all(is_among(name, assumptions.exclude) for name in log.names):
                raise InputError("--exclude leaves no boiler to audit.")
            raise InputError(
                "No boiler ran steadily for long enough, on two or more days, to be fitted.\n"
                "Export a longer log, and check that each boiler has both steam and fuel."
            )

        # A faulty meter would lend its fault to the season, so the season is fitted again to the
        # boilers that pass, and all are judged anew.
        self.season = self._judge([b for b in self.fitted if not self._doubt(b)])
        if not all(boiler.trusted for boiler in self.fitted):
            self.season = self._judge([boiler for boiler in self.fitted if boiler.trusted])
        for boiler in self.fitted:
            boiler.remarks += trust.remarks_of(boiler.fit, boiler.drift, self.periods.length / HOUR)
            if not boiler.trusted:
                boiler.fit = boiler.metered = self._as_it_reads(boiler)
            boiler.meters_possible = boiler.is_possible_at(assumptions.steam_conditions)

        self.kept = [boiler for boiler in self.fitted if boiler.meters_possible] or self.fitted
        for boiler in self.fitted:
            if boiler not in self.kept:
                self._leave_out(boiler.column, boiler.findings)

    def _as_it_reads(self, boiler: AuditedBoiler) -> BoilerFit:
        """Its fit to its own readings. A joint fit that is in doubt gives way to its share."""
        if not isinstance(fit := boiler.metered, SharedFit):
            return fit
        periods, i = self.periods, boiler.column
        used = np.isin(np.arange(len(periods.steam)), fit.rows)
        return fit_boiler(periods.steam[:, i], periods.heat[:, i], used, periods.block) or fit

    def _leave_out(self, i: int, reasons: list[str]) -> None:
        name, fuel = self._log.names[i], self._log.fuels[i]
        findings = [*reasons, LEFT_OUT]
        self.left_out.append({"name": name, "fuel": fuel, "trusted": False, "findings": findings})

    def _fits(self, unseen: slice, notes: list[str]) -> list[BoilerFit | None]:
        """A fit for each boiler of the log, or None if it ran too little."""
        log, periods = self._log, self.periods
        usable = ~periods.substituted
        usable[unseen] = False
        fits: dict[int, BoilerFit | None] = {}
        stated = {name for meter in log.shared_meters for name in meter.boilers}
        for group in groups_on_one_meter(log, periods):
            joint = shared_fits(periods.only(np.array(group)), usable[:, group])
            fits.update(zip(group, joint, strict=True))
            names = [log.names[i] for i in group]
            finding = f"{listed(names)} share one fuel meter."
            if not stated.issuperset(names):
                finding = (
                    f"The fuel of {listed(names)} is apportioned by their steam: their fuel per "
                    "steam agrees in nearly every hour. It is treated as one meter."
                )
            notes.append(f"{finding} They are told apart only as far as their loads moved apart.")
        for i in set(range(len(log.names))) - set(fits):
            steady = periods.steady[:, i] & usable[:, i]
            fits[i] = fit_boiler(periods.steam[:, i], periods.heat[:, i], steady, periods.block)
        return [fits[i] for i in range(len(log.names))]

    def _substituted(self, i: int) -> float:
        on = self.periods.on[:, i]
        return float(self.periods.substituted[on, i].sum() / max(on.sum(), 1))

    def _boiler(self, i: int, fit: BoilerFit, faults: list[str]) -> AuditedBoiler:
        log, periods = self._log, self.periods
        if isinstance(fit, SharedFit):  # a share of one meter does not show what a start burns
            periods = replace(periods, heat=np.full_like(periods.heat, np.nan))
        return AuditedBoiler(
            name=log.names[i],
            column=i,
            fuel_name=log.fuels[i],
            heating_value=log.heating_values[i],
            basis_factor=FUELS[log.fuels[i]].heat_on(
                "higher" if log.basis == "higher" else "lower"
            ),
            metered=fit,
            fit=fit,
            pattern=operating_pattern(periods, i, fit),
            substituted=self._substituted(i),
            remarks=list(faults),
        )

    def _doubt(self, boiler: AuditedBoiler) -> str | None:
        return boiler.doubt_at(self._assumptions.steam_conditions, self._assumptions.meter_error)

    def _judge(self, witnesses: list[AuditedBoiler]) -> Season:
        """Set each boiler's fit, drift and doubts, under the season that `witnesses` show."""
        boilers = self.fitted
        own_meters = [b.metered for b in witnesses if not isinstance(b.metered, SharedFit)]
        season = season_of(own_meters, self.periods)
        for boiler in boilers:
            if not isinstance(boiler.metered, SharedFit):  # a joint fit has its own season
                boiler.fit = season.taken_out_of(boiler.metered)

        for boiler in boilers:
            peers = [boiler, *(other for other in witnesses if other is not boiler)]
            boiler.drift = drift_of([b.fit for b in peers], [b.metered for b in peers])
            boiler.doubts = trust.doubts_of_readings(boiler.fit, boiler.drift, boiler.substituted)
            # A joint fit to unsteady readings says little of efficiency.
            unsteady_joint_fit = isinstance(boiler.fit, SharedFit) and boiler.doubts
            if (doubt := self._doubt(boiler)) and not unsteady_joint_fit:
                boiler.doubts.insert(0, doubt)

        useful = heat_per_kg(*self._assumptions.steam_conditions)
        for fuel in {boiler.fuel_name for boiler in boilers}:
            alike = [b for b in boilers if b.trusted and b.fuel_name == fuel]
            efficiencies = [b.fit.efficiency(useful * b.basis_factor) for b in alike]
            for k, doubt in trust.gap_doubts(efficiencies).items():
                alike[k].doubts.append(doubt)

        # Boilers on one meter are fitted together, so a fault in one curve is in the others too.
        on_one_meter = [(b, b.fit.joint) for b in boilers if isinstance(b.fit, SharedFit)]
        for doubted, joint in [pair for pair in on_one_meter if not pair[0].trusted]:
            for boiler, own_joint in on_one_meter:
                if own_joint is joint and boiler.trusted:
                    boiler.doubts.append(
                        f"It shares a fuel meter with {doubted.name!r}, which is not trusted. "
                        "Check that meter, and the steam meters of both."
                    )
        return season
