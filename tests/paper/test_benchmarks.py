import json
import sys

import pytest

from benchmarks.generate import KINDS, sample
from benchmarks.side_by_side.__main__ import main as side_by_side
from benchmarks.side_by_side.runs import load
from tests.paper.plain import PAPER
from tripfold.model.problem import Problem


@pytest.mark.parametrize("kind", KINDS)
def test_a_sample_follows_its_seed_and_every_package_fits(kind):
    drawn = sample(kind, 500, seed=2)
    assert drawn.rows() == sample(kind, 500, seed=2).rows() != sample(kind, 500, seed=3).rows()
    assert drawn.to_problem() == Problem.from_dict(drawn.to_dict())
    assert 0 < drawn.size.min() <= drawn.size.max() <= drawn.vehicle_size
    assert 0 < drawn.weight.min() <= drawn.weight.max() <= drawn.vehicle_weight


def test_side_by_side_adds_a_column_to_saved_runs(tmp_path, monkeypatch, capsys):
    folder, results = tmp_path / "small", tmp_path / "runs.json"
    folder.mkdir()
    (folder / "paper.json").write_text(json.dumps(PAPER))
    command = ["side_by_side", "--folder", str(folder), "--seeds", "1", "--results", str(results)]
    for algorithms in (["fes"], ["fes", "bdp"]):
        monkeypatch.setattr(sys, "argv", [*command, "--algorithms", *algorithms])
        side_by_side()
    printed = capsys.readouterr()
    assert "| small | 5 | 1 | 33.33 | 11.11 |" in printed.out  # 240 and 200 over 180
    assert printed.err.count("fes: 240") == 1
    assert [(run.algorithm, run.objective) for run in load(results)] == [("fes", 240), ("bdp", 200)]
