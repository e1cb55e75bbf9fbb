"""What was written against a release, or stored by one, keeps working."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import roughcast as rc
from tests.promises.surface import recorded, surface

STORED = Path(__file__).with_name("format_1")


def rows_of(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))["results"]


def test_nothing_public_is_lost_and_nothing_is_added_by_accident():
    now, promised = surface(), recorded()
    assert promised - now == set(), "a release promised these"
    assert now - promised == set(), "make these private, or run: python tests/promises/surface.py"


@pytest.mark.parametrize("name", ["prices", "variance", "sweep"])
def test_a_stored_folder_gives_its_report(name, tmp_path, command):
    folder = shutil.copytree(STORED / name, tmp_path / name)
    assert command("report", folder).code == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    for row in rows_of(folder):
        assert f"{100 * row['hit_ratio']:.1f}" in page if row["hit_ratio"] else row["data"] in page
    for path in filter(Path.is_file, (STORED / name).rglob("*")):
        is_kept = path.read_bytes() == (tmp_path / path.relative_to(STORED)).read_bytes()
        assert is_kept or path.name == "manifest.json"


@pytest.mark.parametrize("name", ["prices", "variance"])
def test_a_stored_config_gives_the_stored_results(name):
    study = rc.run(STORED / name / "config.yaml")
    stored = pd.DataFrame(rows_of(STORED / name))
    for key in ("forecasts", "hit_ratio", "mse", "risk_adjusted_return", "final_equity"):
        expected = stored[key].astype(float).tolist()
        assert study.table[key].tolist() == pytest.approx(expected, rel=1e-6, nan_ok=True)
    bars = pd.read_parquet(next((STORED / name).glob("runs/001-*/bars.parquet")))
    pd.testing.assert_frame_equal(study.results[0].bars[bars.columns], bars, check_freq=False)


def test_a_stored_sweep_carries_on(tmp_path):
    folder = shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    expected = [row["final_equity"] for row in rows_of(folder)]
    table = rc.sweep(folder / "config.yaml", out=folder, workers=1).table
    assert table["final_equity"].tolist() == pytest.approx(expected, rel=1e-6)
