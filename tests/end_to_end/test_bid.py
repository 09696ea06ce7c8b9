import csv
import io
import json

import mlflow
import pandas as pd
import pytest
import xgboost as xgb
from studies import LAST

from jointbid.bidding.bid import Bid, gate
from jointbid.bidding.formats import FORMATS
from jointbid.markets import clock
from jointbid.utils.days import DAY

pytestmark = pytest.mark.xdist_group("finished")


def bid_json(study, *arguments):
    return json.loads(study.jointbid("bid", "--format", "json", *arguments).stdout)


def test_a_past_day_gives_the_backtests_choice_and_a_model_that_repeats_it(bidden, monkeypatch):
    study, bid = bidden, bidden.bids["LCS"]
    retrain = study.table("retrains").query("delivery_date == '2024-04-01'")
    assert bid["probabilities"] == dict(zip(retrain["strategy_id"], retrain["probability"], strict=True))
    assert bid["strategy_id"] == retrain.query("is_chosen")["strategy_id"].item()
    assert "-".join(str(block["mw"]) for block in bid["blocks"]) == bid["strategy_id"]
    assert (bid["mlflow_run_id"], bid["is_before_gate"]) == (retrain["mlflow_run_id"].iloc[0], True)

    monkeypatch.setenv("MLFLOW_TRACKING_URI", study.mlflow().tracking_uri)
    assert str(study.folder) in study.mlflow().get_run(bid["mlflow_run_id"]).info.artifact_uri
    features = pd.read_csv(mlflow.artifacts.download_artifacts(f"runs:/{bid['mlflow_run_id']}/features.csv"))
    expected = pytest.approx(list(bid["probabilities"].values()))
    assert mlflow.xgboost.load_model(bid["model_uri"]).predict(xgb.DMatrix(features))[0] == expected
    assert mlflow.pyfunc.load_model(bid["model_uri"]).predict(features.assign(other=1).iloc[:, ::-1])[0] == expected
    assert {each["name"]: each["value"] for each in bid["top_features"]} == pytest.approx(
        features[[each["name"] for each in bid["top_features"]]].iloc[0].to_dict()
    )
    assert bid["top_features"]
    monkeypatch.delenv("MLFLOW_TRACKING_URI")

    assert "The gate closed at 08:00 on 2024-03-31" in FORMATS["table"](
        Bid.model_validate(bid | {"is_before_gate": False})
    )
    curve = Bid.model_validate(study.bids["priced"])
    offers = study.table("policy_offers").query("delivery_date == '2024-04-01' and policy == 'Priced'")
    printed = [
        (int(row["mw"]), float(row["price_eur_per_mw"])) for row in csv.DictReader(io.StringIO(FORMATS["csv"](curve)))
    ]
    assert printed == list(zip(offers["offer_mw"], offers["price_eur_per_mw"], strict=True))
    assert all(f"{price:.2f}" in FORMATS["table"](curve) for _, price in printed)
    assert curve.strategy_id is None
    assert curve.mlflow_run_id == study.table("tracked_runs").set_index("name").loc["Priced", "mlflow_run_id"]
    assert study.table("bids").groupby("policy")["offer_mw"].count().to_dict() == {"LCS": 6, "Priced": len(printed)}


def test_tomorrows_bid_names_what_it_lacks_and_is_kept_as_issued(finished, tmp_path, monkeypatch):
    study, today = finished.copy(tmp_path / "copy"), LAST + DAY
    monkeypatch.setattr(clock, "now", lambda: gate(today + DAY).replace(hour=7))
    study.write(today, "prices", "load")
    lines = (study.data / f"load {today}").read_text().splitlines(keepends=True)
    (study.data / f"load {today}").write_text("".join(lines[:13]))
    study.write(LAST, "frequency", seed=1)
    refusal = study.jointbid("bid", code=1)
    assert refusal.stdout == ""
    assert refusal.stderr.splitlines()[1:4] == [
        f"  the files for frequency have changed or gone on {LAST} since the last run; `jointbid run` takes that in",
        f"  fcr_price:DE is missing on {today}",
        f"  load_forecast is only 50% complete on {today}",
    ]

    study.write(LAST, "frequency")
    study.write(today, "fcr")
    first = bid_json(study, "--without", "load_forecast")
    assert (first["delivery_date"], first["last_training_date"]) == (str(today + DAY), str(LAST))
    assert (first["is_before_gate"], first["missing_inputs"]) == (True, ["load_forecast"])

    monkeypatch.setattr(clock, "now", lambda: gate(today + DAY).replace(hour=7, minute=30))
    study.write(today, "load")
    second = bid_json(study)
    kept = study.table("bids").query("block_number == 1")
    assert kept[["missing_inputs", "is_latest"]].to_numpy().tolist() == [["load_forecast", False], ["none", True]]
    assert kept["mlflow_run_id"].tolist() == [first["mlflow_run_id"], second["mlflow_run_id"]]
    assert set(kept["mlflow_run_id"]) <= {run.info.run_id for run in study.mlflow_runs()}

    study.set(capacity_mwh=20)
    assert "Settings or code have changed since the last run" in study.jointbid("bid", code=1).stderr
