import io
import json
import subprocess
import sys

import pandas as pd
import pytest
from support import AWKWARD, awkward_model, rows

import ndsan_des as nd


def test_csv_keeps_formulas_as_text(ndsan):
    nd.save(awkward_model(), "m.yaml")
    table = pd.read_csv(io.StringIO(ndsan("trace", "m.yaml", "--format", "csv").out))
    assert set(table["label"]) >= {AWKWARD[0], AWKWARD[4], "'=SUM(A1:A9)"}
    assert not table.map(lambda cell: str(cell).startswith("=")).any(axis=None)


READ_XES = """
import sys, pm4py
log = pm4py.read_xes(sys.argv[1], show_progress_bar=False)
log["time:timestamp"] = log["time:timestamp"].map(lambda stamp: stamp.timestamp())
log.to_json(sys.argv[2], orient="records")
"""


def test_xes_reads_back_in_pm4py(tmp_path):
    pytest.importorskip("pm4py")
    model = nd.Model(awkward_model().network, unit="hours", resources=awkward_model().resources)
    trace = nd.simulate(model, run=3)
    (tmp_path / "run.xes").write_text(nd.export(trace, "xes"))
    subprocess.run(
        [sys.executable, "-c", READ_XES, "run.xes", "log.json"], cwd=tmp_path, check=True
    )
    log = pd.DataFrame(json.loads((tmp_path / "log.json").read_text()))
    log["hours"] = (log["time:timestamp"] - log["time:timestamp"].min()) / 3600
    paired = log.pivot(index="concept:instance", columns="lifecycle:transition", values="hours")
    assert {key: tuple(row) for key, row in paired[["start", "complete"]].iterrows()} == {
        f"{name}#{passes}": pytest.approx((start, finish))
        for name, passes, start, finish in rows(
            trace.activities, "activity", "iteration", "start", "finish"
        )
    }
    assert set(log["concept:name"]) >= {AWKWARD[0], AWKWARD[1], AWKWARD[4], AWKWARD[6]}
    assert set(log["case:concept:name"]) == {"run 3"}
