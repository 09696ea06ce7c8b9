"""A study small enough to run many times: hourly products, a solve every half hour, and every input from files."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from contextlib import chdir, contextmanager
from datetime import date, timedelta
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from click.testing import CliRunner
from market_files import afrr_text, epex_row, epex_text, fcr_text, plain_text

from jointbid.cli import main
from jointbid.inputs.check import check_inputs
from jointbid.markets.delivery import local_to_utc
from jointbid.markets.series import FOREIGN_PRICES
from jointbid.pipeline.opening import open_project
from jointbid.pipeline.progress import RunConsole
from jointbid.pipeline.staleness import changed_days, forget_days
from jointbid.project.config import load_settings
from jointbid.project.config_text import with_settings
from jointbid.project.scaffold import create_project
from jointbid.utils.days import DAY, days_between

FIRST, LAST = date(2024, 3, 20), date(2024, 4, 2)  # The clocks change on 31 March
DAYS = days_between(FIRST, LAST)
SETTINGS = {
    "study_name": "Jörg's </script><b>@x {{ 1 }}",
    "data_dir": "Jörg's data",
    "product_minutes": 60,
    "solve_interval_seconds": 1800,
    "window_days": 8,
    "validation_folds": 1,
    "fold_days": 2,
    "search_candidates": 1,
    "search_every_days": 3,
}
ROOT = Path(__file__).parents[2]
CANCELLED, LIMITED = date(2024, 3, 30), date(2024, 4, 1)  # IDA1 has no prices, and the export is limited
NAMES = {"day_ahead": "day_ahead_price:DE-LU", "ida1": "ida1_price:DE-LU", "continuous": "id_aep_price:DE"}
OTHER_SERIES = (*FOREIGN_PRICES, "solar_forecast:DE", "wind_onshore_forecast:DE", "wind_offshore_forecast:DE")

OF_EACH_RUN = ["mlflow_run_id", "refreshed_utc"]


def code_blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


class Study:
    def __init__(self, folder):
        self.folder, self.data = folder, folder / SETTINGS["data_dir"]

    @classmethod
    def create(cls, folder):
        study = cls(folder)
        study.data.mkdir(parents=True)
        create_project(folder, data_dir=study.data, first_day=FIRST, last_day=LAST)
        study.set(**SETTINGS)
        study.add_policy()
        for day in DAYS:
            study.write(day, "book", "frequency", "fcr", "prices", "load")
        return study

    @classmethod
    def for_operator(cls, folder, *options, last=LAST, **environment):
        """The preset operator, with the files of every day."""
        study = cls(folder)
        study.data.mkdir(parents=True)
        for day in DAYS:
            study.write(day, "frequency", "fcr", "afrr", "prices", "load")
            for market in ("continuous",) if day == CANCELLED else ("ida1", "continuous"):
                study.write_quarters(day, market)
        outage = f"series,start_utc,minutes,value\nexport_limit,{local_to_utc(LIMITED, 9):%FT%TZ},360,4\n"
        (study.data / "outage").write_text(outage)
        period = ("--from", str(FIRST), "--to", str(last))
        study.call("jointbid", "init", ".", "--preset=operator", "--data", study.data, *period, *options, **environment)
        kept = ("study_name", "data_dir", "window_days", "validation_folds", "fold_days", "search_candidates")
        study.set(**{name: SETTINGS[name] for name in kept}, fee_eur_per_mwh=0.1, trade_hurdle_eur_per_mwh="auto")
        return study

    @classmethod
    def of_release(cls, version, folder):
        """A project as that release's own code left it, two days before the end, with the files up to the gate."""
        with tarfile.open(ROOT / f"tests/releases/project_{version.replace('.', '_')}.tar.xz") as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Python has it from 3.11.4
            archive.extractall(folder)
        return cls(folder)

    def add_policy(self):
        (self.folder / "policies/data").mkdir(parents=True)
        (self.folder / "policies/data/days.csv").write_text("A file that counts in the fingerprint\n")
        (self.folder / "policies/like_last_week.py").write_text(code_blocks("policies.md", "python")[0])

    def copy(self, folder):
        """With its warehouse and its MLflow store."""
        shutil.copytree(self.folder, folder)
        return Study(folder)

    def set(self, **changes):
        config = self.folder / "config.yaml"
        config.write_text(with_settings(config.read_text(), changes))

    def write(self, day, *inputs, seed=0):
        rng = np.random.default_rng([seed, day.toordinal()])
        hours = (local_to_utc(day, 24) - local_to_utc(day)) // timedelta(hours=1)
        prices = np.round(80 + 60 * rng.standard_normal(hours), 2)
        texts = {
            "prices": plain_text("day_ahead_price:DE-LU", day, prices),
            "load": plain_text("load_forecast:DE", day, rng.integers(40_000, 60_000, hours)),
            "fcr": fcr_text({day: np.round(rng.lognormal(3.5, 0.8, 6), 2)}),
            "frequency": plain_text("frequency", day, np.round(rng.normal(50, 0.02, 60 * hours), 3), 1),
        }
        for series in OTHER_SERIES:
            texts["prices"] += plain_text(series, day, rng.integers(50, 5000, hours)).partition("\n")[2]
        texts["afrr"] = afrr_text(day, np.random.default_rng([seed, day.toordinal(), 1]).integers(15, 30, 12))
        for name in set(inputs) - {"book"}:
            (self.data / f"{name} {day}").write_text(texts[name])
        if "book" in inputs:
            rows = []
            for hour, (side, sign), turn in (
                (h, s, t) for h in range(hours) for s in (("BUY", -1), ("SELL", 1)) for t in (0, 1)
            ):
                start = local_to_utc(day) + timedelta(hours=hour)
                opened, expires = (
                    (local_to_utc(day - DAY, 16), start - timedelta(hours=1)),
                    (start - timedelta(hours=1), start),
                )
                price = prices[hour] * (1 + turn / 4) + 2 * sign
                rows.append(
                    epex_row(len(rows) + 1, side, start, opened[turn], price, 6, ValidityTime=f"{expires[turn]:%FT%TZ}")
                )
            with zipfile.ZipFile(self.data / f"book {day}", "w") as archive:
                archive.writestr("orders.csv", epex_text(rows))

    def write_quarters(self, day, market, seed=0, kept=0):
        """The first `kept` quarters are those of seed 0."""
        count = (local_to_utc(day, 24) - local_to_utc(day)) // timedelta(minutes=15)
        noise = [np.random.default_rng([each, len(market), day.day]).normal(0, 25, count) for each in (0, seed)]
        values = np.round(80 + 50 * np.sin(np.arange(count) / 7) + np.append(noise[0][:kept], noise[1][kept:]), 2)
        (self.data / f"{market} {day}").write_text(plain_text(NAMES[market], day, values, 15))

    def start(self, program, *arguments, **environment):
        command = [Path(sys.executable).with_name(program), *arguments]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(command, cwd=self.folder, env=os.environ | environment, **streams)

    def call(self, program, *arguments, code=0, **environment):
        with self.start(program, *arguments, **environment) as process:
            output = process.communicate()[0]
        assert process.returncode == code, output
        assert "Traceback" not in output
        return output

    def run(self, code=0, **environment):
        return self.jointbid("run", code=code, **{"JOINTBID_VERBOSE": "1"} | environment).output

    def jointbid(self, command, *arguments, code=0, **environment):
        """In this process, which saves the seconds that importing takes."""
        words = [command, str(self.folder), *map(str, arguments)]
        result = CliRunner().invoke(main, words, env=environment, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    @contextmanager
    def opened(self):
        with chdir(self.folder), open_project(RunConsole(quiet=True)) as context:
            yield context

    def redo(self, context, model):
        """Take changed files in, as far as one model. That takes a fraction of a whole run's time."""
        for table, digests in check_inputs(load_settings(Path())).items():
            if days := changed_days(context, f"raw.{table}", digests):
                forget_days(context, f"raw.{table}", days)
        context.scheduler().run(
            "prod",
            selected_snapshots={context.get_model(model).fqn, *context.dag.upstream(context.get_model(model).fqn)},
        )
        return context.fetchdf(f"FROM {model} ORDER BY ALL")

    def table(self, name):
        return duckdb.read_parquet(str(self.folder / "exports" / f"{name}.parquet")).df()

    def filled_mw(self, bid):
        """What each order of a bid, as JSON has it, buys at the prices in this study's files."""
        name = {"day_ahead": "prices", "ida1": "ida1"}[bid["market"]]
        rows = pd.read_csv(self.data / f"{name} {bid['delivery_date']}").query(f"series == '{NAMES[bid['market']]}'")
        orders = pd.DataFrame(bid["orders"]).assign(price=rows["value"].to_numpy())
        orders = orders.astype({"limit_eur_per_mwh": float})
        return orders["quantity_mw"].mask(orders.eval("quantity_mw * (price - limit_eur_per_mwh) > 0"), 0)

    def mlflow(self):
        from mlflow import MlflowClient

        return MlflowClient(f"sqlite:///{self.folder / 'mlflow.db'}")

    def mlflow_runs(self, kind="retrain"):
        client = self.mlflow()
        return client.search_runs([client.get_experiment_by_name("jointbid").experiment_id], f"tags.kind = '{kind}'")


def days_computed(output):
    """By model, from the progress lines of `jointbid run`."""
    rows = (line.split() for line in output.splitlines() if " days " in line and line.endswith(" s"))
    return {name: int(counts.partition("/")[2]) for name, counts, *_ in rows}


def assert_as_in_warehouse(backtest, study):
    """On every day, and for every step and trade."""
    marts = {"policy_profits": backtest.days, "reserve_awards": backtest.offers, "policy_trades": backtest.trades}
    assert len(backtest.days)
    for mart, rows in marts.items():
        stored = study.table(mart)
        stored = stored[stored["policy"] == backtest.policy].reset_index(drop=True)
        pd.testing.assert_frame_equal(rows, stored, rtol=0, atol=1e-6, obj=f"{mart} of {backtest.policy}")


def assert_same_results(study, other, older_run_ids=()):
    names = sorted(path.stem for path in (other.folder / "exports").iterdir())
    assert sorted(path.stem for path in (study.folder / "exports").iterdir()) == names
    for name in set(names) - {"bids", "bid_results", "real_awards"}:
        ours, theirs = (each.table(name).drop(columns=OF_EACH_RUN, errors="ignore") for each in (study, other))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True, obj=name)
    runs = [run for run in study.mlflow_runs() if run.info.run_id not in older_run_ids]
    assert sorted(run.info.run_id for run in runs) == sorted(set(study.table("retrains")["mlflow_run_id"]))
    assert {run.info.status for run in runs} == {"FINISHED"}
