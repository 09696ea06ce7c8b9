import gzip

from jointbid.inputs.credits import credit_lines
from jointbid.project.config import load_settings
from jointbid.project.scaffold import create_project

OWN = "series,start_utc,minutes,value\n{},2024-03-05T{}:00:00Z,{},50\n"
FREQUENCY = "DATE;TIME;FREQUENCY_[HZ]\n05.03.2024;00:00:00;50,01\n05.03.2024;00:00:01;50,02\n"


def test_each_publisher_is_credited_with_the_inputs_that_the_study_reads_from_it(tmp_path, monkeypatch):
    (fetched := tmp_path / "data/fetched").mkdir(parents=True)
    (fetched / "smard_2024-03.csv").write_text(OWN.format("day_ahead_price:DE-LU", 10, 60))
    (fetched / "netztransparenz_2024-03.csv").write_text(OWN.format("id_aep_price:DE", 10, 15))  # The demo has no index
    (fetched.parent / "fcr.csv").write_text(OWN.format("fcr_price:DE", 11, 240))
    (fetched.parent / "hertz.gz").write_bytes(gzip.compress(FREQUENCY.encode()))
    create_project(tmp_path / "study", data_dir=fetched.parent, simulate=["order-books"])
    monkeypatch.chdir(tmp_path / "study")
    assert credit_lines(load_settings(tmp_path / "study")) == [
        "Bundesnetzagentur | SMARD.de (CC BY 4.0): day-ahead prices",
        "netztransparenz.de: the grid frequency",
        "Files that do not name their publisher: FCR prices",
    ]
