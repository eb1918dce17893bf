import io
import json
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pygraphviz
import pytest
import strategies
from hypothesis import given, settings
from matplotlib import pyplot
from support import AWKWARD, a, awkward_model, choose, rows

import ndsan_des as nd


@pytest.fixture
def trace():
    """plan 0-1; module 1 1-3 and module 2 1-6; merge 6-7; fix 7-8 and 8-9."""
    modules = nd.Parallel([a("module 1", 2), nd.Sequence([a("x", 1), a("y", 4)], name="module 2")])
    rework = nd.Loop("passed?", a("fix"), [1, 1, 0])
    return nd.simulate(nd.Model([a("plan"), modules, a("merge"), choose("ok?", rework, a("quit"))]))


def test_state_at_a_time(trace):
    later = ("merge", "fix", "quit")
    assert trace.state_at(1) == nd.State(1, ("module 1", "x"), {}, ("plan",), (), ("y", *later))
    assert trace.state_at(4) == nd.State(
        4, ("y",), {"merge": ("module 2",)}, ("plan", "module 1", "x"), (), ("fix", "quit")
    )
    assert (trace.state_at(7).running, trace.state_at(7).skipped) == (("fix",), ("quit",))
    assert (trace.state_at(-1).done, trace.state_at(99).running) == ((), ())


def test_members_wait_for_the_predecessors_that_are_left():
    model = nd.Model(nd.Acyclic([a("a", 1), a("b", 2), a("c")], {"c": ["a", "b"]}))
    waiting = [nd.simulate(model).state_at(time).waiting for time in (0, 1, 2)]
    assert waiting == [{"c": ("a", "b")}, {"c": ("b",)}, {}]


@settings(max_examples=150)
@given(strategies.models(resources=True))
def test_states_agree_with_the_executions(model):
    trace = nd.simulate(model)
    table, names = trace.activities, {activity.name for activity in model.activities}
    times = sorted({round(time, 9) for time in trace.events["time"]})
    for time in [(early + late) / 2 for early, late in pairwise(times)]:
        state = trace.state_at(time)
        running = table["activity"][(table["start"] < time) & (time < table["finish"])]
        queued = table["activity"][(table["ready"] < time) & (time < table["start"])]
        assert set(state.running) == set(running)
        assert set(queued) <= set(state.waiting)
        assert set(state.done) <= set(table["activity"][table["finish"] < time])
        groups = [*state.running, *state.done, *state.skipped, *state.pending]
        assert sorted(groups + [name for name in state.waiting if name in names]) == sorted(names)
        assert trace.concurrency.asof(time) == len(running)
    end = trace.state_at(trace.completion_time)
    assert (set(end.done), set(end.skipped)) == (
        set(table["activity"]),
        names - set(table["activity"]),
    )


@settings(max_examples=60)
@given(strategies.models(kinds=("sequence", "parallel", "acyclic"), durations=["0", "1", "2", "5"]))
def test_slack_is_the_delay_that_the_end_just_absorbs(model):
    trace = nd.simulate(model)
    for (name, start, finish), slack in zip(
        rows(trace.activities, "activity", "start", "finish"), trace.slack, strict=True
    ):
        longer = nd.change(model, {name: finish - start + slack + 1})
        assert nd.simulate(longer).completion_time == trace.completion_time + 1


def test_why(trace):
    assert trace.why("merge") == (
        "merge started at 6, when y finished. At the join, module 2 was last; module 1 had "
        "waited 3. It is on the critical chain: finishing later would delay the end."
    )
    assert trace.why("module 1").endswith(
        "It could have finished 3 later without delaying the end."
    )
    assert trace.why("fix", 2).startswith("fix [pass 2] started at 8, when fix [pass 1] finished.")
    assert trace.why("plan").startswith("plan started at 0, as the run began.")
    assert trace.why("quit") == "quit did not run: the way to it was not taken."
    with pytest.raises(nd.InputError, match='no iteration "3"; it has "1", "2"'):
        trace.why("fix", 3)


def test_narration_is_indented_by_process(trace, ndsan):
    nd.save(trace.model, "m.yaml")
    assert ndsan("trace", "m.yaml", "--format", "events").out.splitlines()[3:18] == [
        "0  plan starts",
        "1  plan finishes, after 1",
        "1  fork: module 1 and module 2 set off together",
        "1    module 1 starts",
        "1      x starts",
        "2      x finishes, after 1",
        "2      y starts",
        "3    module 1 finishes, after 2",
        "6      y finishes, after 4",
        "6  join releases: module 2 was last; module 1 had waited 3",
        "6  merge starts",
        "7  merge finishes, after 1",
        '7  "ok?" goes to "branch 1" (chance 100%)',
        '7    "passed?" calls for repeat 1 (chance 100%)',
        "7      fix [pass 1] starts",
    ]


def test_the_terminal_gantt_marks_the_chain_and_the_choices(trace, ndsan):
    nd.save(trace.model, "m.yaml")
    lines = ndsan("trace", "m.yaml").out.splitlines()
    bars = {line[:14].rstrip(): line for line in lines[4:11]}
    assert list(bars) == [
        "* plan",
        "  module 1",
        "* x",
        "* y",
        "* merge",
        "* fix [pass 1]",
        "* fix [pass 2]",
    ]
    assert bars["  module 1"].count("▒") / bars["* y"].count("█") == pytest.approx(0.5, abs=0.05)
    assert len(bars["  module 1"]) == len(bars["* y"])  # it waits at the join until y ends
    assert lines[-1] == '9  "passed?" exits after 2 repeats (chance 100%)'


def test_a_named_run_is_the_one_behind_the_figure_that_run_prints(ndsan):
    flags = ["release", "--seed", 4, "--runs", 300]
    figure = json.loads(ndsan("run", *flags, "--json").out)["quantiles"]["p95"]
    named = json.loads(ndsan("trace", *flags, "--run", "p95", "--format", "json").out)
    numbered = json.loads(
        ndsan("trace", "release", "--seed", 4, "--run", named["run"], "--format", "json").out
    )
    assert named["completion_time"] == figure
    assert named == numbered
    assert "unknown run" in ndsan("trace", "release", "--run", "-1", status=2).err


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


def texts_in(svg):
    """The words of a picture, without the spaces that its line breaks take."""
    found = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return "".join("".join(text.itertext()) for text in found).replace(" ", "")


@pytest.mark.parametrize("label", AWKWARD)
def test_labels_stay_text_in_pictures(label, ndsan):
    nd.save(nd.Model([a("x", label=label), choose("d", a("y"), None, label="ok?")]), "m.yaml")
    ndsan("convert", "m.yaml", "net.svg")
    ndsan("convert", "m.yaml", "net.dot")
    ndsan("replay", "m.yaml", "-o", "gantt.svg")
    from_dot = pygraphviz.AGraph("net.dot").draw(format="svg", prog="dot")
    for svg in (Path("net.svg").read_bytes(), Path("gantt.svg").read_bytes(), from_dot):
        assert label.replace(" ", "") in texts_in(svg)


def test_the_diagram_uses_the_papers_nodes():
    svg = nd.diagram(nd.load("development")).text
    roles = ("activity", "junction", "decision", "loop", "fork", "join")
    assert [svg.count(f'class="symbol {role}"') for role in roles] == [27, 8, 1, 7, 0, 0]
    assert all(chance in texts_in(svg) for chance in ("yes55%", "no45%", "90%,50%"))


@settings(max_examples=60)
@given(strategies.models(resources=True))
def test_any_model_can_be_replayed(model):
    assert nd.replay(nd.simulate(model)).text.count('class="symbol activity"') == len(
        model.activities
    )


@pytest.mark.parametrize(
    ("name", "magic"), [("g.png", b"\x89PNG"), ("g.pdf", b"%PDF"), ("g.SVG", b"<?xml")]
)
def test_static_charts(name, magic, ndsan):
    ndsan("replay", "shop-refit", "-o", name)
    assert Path(name).read_bytes().startswith(magic)


def test_plot_gantt_draws_on_the_axes_given(trace):
    figure, (left, right) = pyplot.subplots(1, 2)
    assert nd.plot_gantt(trace, right) is right
    spans = {
        boxes.get_label(): [tuple(path.get_extents().intervalx) for path in boxes.get_paths()]
        for boxes in right.collections[:2]
    }
    chain = rows(trace.critical_chain, "start", "finish")
    assert (spans, left.has_data()) == ({"critical chain": chain, "has slack": [(1, 3)]}, False)
    pyplot.close(figure)


def test_jupyter_shows_pictures_and_escapes_names():
    model = awkward_model()
    for shown in (model, nd.simulate(model), nd.replicate(model, 50)):
        html = shown._repr_html_()
        assert ("data:image/svg+xml" in html, "&lt;/script&gt;" in html, "</script>" in html) == (
            True,
            True,
            False,
        )


ANSWERS = {
    1: "At 13 minutes; one thing after another would take 18.",
    2: "the mean is 10.0, 11.7, 12.5 and 13.0.",  # 5 + 10 n / (n + 1)
    3: "the true mean is 3.46.",
    4: "both picking and the label, until 3.",
    5: "20%, 40% and 40% of runs",
    6: "B1 finish, A2 finish, B2 start, A3 start.",
    7: "they finish at 5, against 3",
    8: "15 with four workers, and 12 with three.",
}


@pytest.mark.parametrize("number", ANSWERS)
def test_lessons(number, ndsan):
    out = " ".join(ndsan("lesson", number).out.split())
    order = [
        out.index(part) for part in ("Predict first", " starts", "yield run.", ANSWERS[number])
    ]
    assert order == sorted(order)


def test_the_list_of_lessons(ndsan):
    assert ndsan("lesson").out.count("lessons/") == len(ANSWERS)
    assert "from 1 to 8" in ndsan("lesson", 9, status=2).err
    assert "valid model" in ndsan("check", "lessons/merge-bias").out
