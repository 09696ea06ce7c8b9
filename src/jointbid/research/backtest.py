"""The result of a backtest in memory: its days, offers and trades, its lead over another, and its run in MLflow."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from jointbid.pipeline.receipt import keeping_receipt
from jointbid.project.folder import inside_after_bids
from jointbid.project.reach import for_backtests
from jointbid.project.settings import Settings
from jointbid.research.read_only import USUAL_WAIT_S
from jointbid.site.park import BESIDE_PARK
from jointbid.utils.bootstrap import interval_eur
from jointbid.utils.errors import InputError
from jointbid.utils.wording import counted, simulated_notice

PARTS = ("total_profit_eur", "fcr_revenue_eur", "afrr_revenue_eur", "intraday_profit_eur")


def _caveats(looks_ahead: bool, simulated_inputs: str) -> str:
    """Word the warnings for a result that looks ahead or rests on simulated inputs. The text is empty if neither."""
    notice = f" {simulated_notice(simulated_inputs)}" * (simulated_inputs != "none")
    return " It looks ahead, so nobody could have bid this way." * looks_ahead + notice


def _joined(labels: "pd.Series[str]") -> str:
    """Merge some days' `simulated_inputs` labels into one that names every input which is simulated on any of them."""
    names = dict.fromkeys(name for label in labels.unique() for name in label.split(", ") if name != "none")
    return ", ".join(names) or "none"


class Lead(NamedTuple):
    """How much more one backtest earned than another, on the days that both have. `Backtest.lead_over` makes it.

    `eur` is the difference in total profit over that number of `days`. Its 95 % interval is from `low_eur` to
    `high_eur`, which are NaN with fewer than four days. `looks_ahead` says whether either backtest uses anything that
    was unknown at its time, and `simulated_inputs` names the inputs that either simulates.
    """

    eur: float
    low_eur: float
    high_eur: float
    days: int
    looks_ahead: bool = False  # Whether either of the two does
    simulated_inputs: str = "none"

    def __repr__(self) -> str:
        text = f"{self.eur:+,.0f} EUR on {counted(self.days, 'day')}"
        if pd.isna(self.low_eur):
            text += ", which are too few for an interval."
        else:
            text += f", with a 95 % interval of {self.low_eur:+,.0f} to {self.high_eur:+,.0f}."
            text += " That cannot be told from noise." * (self.low_eur <= 0 <= self.high_eur != self.low_eur)
        return text + _caveats(self.looks_ahead, self.simulated_inputs)


@dataclass(frozen=True, eq=False)
class Backtest:
    """What one policy earned with one battery. `Project.backtest` makes it.

    - `days` has a row for each day, `offers` one for each step of a reserve's offer, and `trades` one for each trade.
      Their columns are those of the tables policy_profits, reserve_awards and policy_trades.
    - `site_days` has the columns of the table of that name, and no rows without a solar park.
    - `total_eur` is the profit of all days, and `battery_adds_eur` is that less what a solar park would have earned
      alone. `eur_per_mw_year` gives the latter for a year and for each MW of rated power.
    - `policy` is the policy's name, `source` its code, `constants` the numbers that it used, and `needs` the data that
      it was given. `settings` are those that the backtest ran with.
    """

    policy: str
    settings: Settings
    days: pd.DataFrame
    offers: pd.DataFrame
    trades: pd.DataFrame
    source: str | None  # The policy's code when it ran
    constants: Mapping[str, float]  # The numbers that it had then
    _project: Path = field(repr=False)
    needs: tuple[str, ...] = ()  # What the policy was given
    site_days: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def total_eur(self) -> float:
        """The profit of all days of the backtest. With a solar park, it is the whole site's."""
        return round(float(self.days["total_profit_eur"].sum()), 6)

    @property
    def battery_adds_eur(self) -> float:
        """The profit of all days, less what a solar park would have earned without the battery."""
        return round(float(self.days["battery_adds_eur"].sum()), 6)

    @property
    def eur_per_mw_year(self) -> float:
        """What the battery adds in a year of 365 average days, for each MW of rated power."""
        return 365 * self.battery_adds_eur / len(self.days) / self.settings.power_mw

    def __repr__(self) -> str:
        dates, settings = self.days["delivery_date"], self.settings
        battery = f"{settings.power_mw:g} MW and {settings.capacity_mwh:g} MWh"
        battery += f" beside a solar park of {settings.solar_mwp:g} MWp" * bool(settings.solar_mwp)
        if (connection_mw := settings.site_connection_mw) != (settings.power_mw, settings.power_mw):
            battery += ", importing up to {:g} MW and exporting up to {:g}".format(*connection_mw)
        period = f"{counted(len(dates), 'day')} from {dates.min():%F} to {dates.max():%F}"
        return (
            f"{self.policy} earned {self.total_eur:,.0f} EUR with {battery}, on {period}. "
            + f"Of that, the battery adds {self.battery_adds_eur:,.0f} EUR. " * bool(settings.solar_mwp)
            + " ".join([f"Energy trading rests on {self.days['rests_on'].iloc[0]}.", *settings.solar_caveats])
            + _caveats(bool(self.days["looks_ahead"].any()), _joined(self.days["simulated_inputs"]))
        )

    def lead_over(self, other: "Backtest") -> Lead:
        """Compute how much more this backtest earned than `other` on the days that both have, with a 95 % interval."""
        if not isinstance(other, Backtest):
            raise InputError(f"lead_over: it needs another result of `backtest` (found {type(other).__name__}).")
        ours, theirs = (each.days.set_index("delivery_date") for each in (self, other))
        if (days := ours.index.intersection(theirs.index)).empty:
            raise InputError(f"lead_over: the backtests of {self.policy} and {other.policy} have no day in common.")
        both = pd.concat([ours.loc[days], theirs.loc[days]])
        eur = ours.loc[days, "total_profit_eur"] - theirs.loc[days, "total_profit_eur"]
        labels = bool(both["looks_ahead"].any()), _joined(both["simulated_inputs"])
        return Lead(round(float(eur.sum()), 6), *interval_eur(eur), len(days), *labels)

    def log(self, name: str | None = None, baseline: "Backtest | None" = None) -> str:
        """Log this backtest as a new run in the project's MLflow, and return the run's id.

        The run has the results, the settings and the policy's source code. Its `name` is by default the policy's. With
        a `baseline`, it also has the lead over that backtest.
        """
        if not isinstance(name, str | None):
            raise InputError(f"log: the name must be text (found {type(name).__name__}). Did you mean `baseline=`?")
        from jointbid.experiments.record.backtest_runs import log_backtest  # MLflow takes seconds to load

        dates, lead = self.days["delivery_date"], None if baseline is None else self.lead_over(baseline)
        params: dict[str, Any] = for_backtests(self.settings) | {f"policy.{k}": v for k, v in self.constants.items()}
        params |= {"policy": self.policy, "first_date": f"{dates.min():%F}", "last_date": f"{dates.max():%F}"}
        params["needs"] = ", ".join(self.needs) or "none"
        metrics = self.days[list(PARTS)].sum().to_dict() | {"eur_per_mw_year": self.eur_per_mw_year, "days": len(dates)}
        if self.settings.solar_mwp:
            metrics |= self.site_days.filter(regex="_eur$|_mwh$").sum().to_dict()
        tags = {
            "study": self.settings.study_name,
            "rests_on": self.days["rests_on"].iloc[0],
            "simulated_inputs": _joined(self.days["simulated_inputs"]),
            "looks_ahead": str(self.days["looks_ahead"].any()).lower(),
        }
        if lead and baseline:
            metrics |= {f"lead_{part}": getattr(lead, part) for part in Lead._fields[:4]}
            tags["baseline"] = repr(baseline)
        days = self.days if self.settings.solar_mwp else self.days.drop(columns=list(BESIDE_PARK))
        with inside_after_bids(self._project, USUAL_WAIT_S), keeping_receipt():
            return log_backtest(str(name or self.policy), params, metrics, tags, days, self.source)
