import sys

import pytest
from support import AWKWARD, ROOT, a, awkward_model

import ndsan_des as nd
from ndsan_des.teaching.giving import lesson_page

STATUSES = "(all) => all.map((one) => one.dataset.status)"
NODES = """(all) => Object.fromEntries(all.map((one) =>
  [one.querySelector("title").textContent.split(/:|, takes/)[0], one.dataset.status]))"""
OUTSIDE = """(all) => all.filter((one) => {
  const box = one.getBoundingClientRect();
  return box.right > innerWidth || box.bottom > innerHeight || box.height < 80;
}).length"""
OVERLAPS = """(all) => {
  const boxes = all.map((one) => [one, one.getBoundingClientRect()]);
  return boxes.flatMap(([one, a], n) => boxes.slice(0, n).filter(([other, b]) =>
    (one.parentNode !== other.parentNode || one.matches(".chance")) &&
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2,
  ).map(([other]) => [one.textContent, other.textContent]));
}"""

EVERY_CONSTRUCT = ROOT / "tests" / "data" / "format-1.yaml"
RUNS = [("development", 520), ("paper-review", 4208), ("shop-refit", 5), (EVERY_CONSTRUCT, 3)]


def step_of(page):
    return int(page.get_attribute("body", "data-step"))


def scrub(page, time):
    move = "(slider, time) => { slider.value = time; slider.dispatchEvent(new Event('input')); }"
    page.eval_on_selector("#scrub", move, time)


@pytest.mark.parametrize(("name", "run"), RUNS)
def test_stepping_follows_the_events(name, run, show):
    trace = nd.simulate(nd.load(name), run=run)
    page = show(nd.replay(trace))
    page.keyboard.press("Home")
    running = set()
    for step, event in enumerate(trace.events.itertuples(), 1):
        page.keyboard.press("ArrowRight")
        if event.kind in ("start", "finish"):
            running ^= {event.node}
        nodes = page.eval_on_selector_all("#network .activity", NODES)
        assert {node for node, status in nodes.items() if status == "running"} == running
        assert page.text_content("#log [data-status=current] span") == event.text
        assert step_of(page) == step
    assert page.inner_text("#processes") == "None: every process has ended."
    page.click("#back")
    assert step_of(page) == len(trace.events) - 1


@pytest.mark.parametrize(("name", "run"), RUNS)
def test_scrubbing_agrees_with_state_at(name, run, show):
    trace = nd.simulate(nd.load(name), run=run)
    page, table = show(nd.replay(trace)), trace.activities
    for time in [trace.completion_time * n / 20 for n in (13, 2, 20, 0, 7, 17, 10, 15, 5)]:
        scrub(page, time)
        state = trace.state_at(time)
        statuses = ("running", "waiting", "done", "skipped", "pending")
        expected = {name: status for status in statuses for name in getattr(state, status)}
        nodes = page.eval_on_selector_all("#network .activity", NODES)
        assert nodes == {
            activity.name: expected[activity.name] for activity in trace.model.activities
        }
        assert page.eval_on_selector_all(".bar", STATUSES) == [
            "done" if finish <= time + 1e-9 else "running" if start <= time else "pending"
            for start, finish in zip(table["start"], table["finish"], strict=True)
        ]
        assert page.locator("#processes em", has_text="until").count() == len(state.running)


def test_the_process_tree(show):
    page = show(nd.replay(nd.simulate(nd.load("lessons/fork-and-join"))), fragment="#t=4")
    assert page.locator("#processes li").all_text_contents() == [
        "sequence",
        "paralleljoins: 2 to go",
        "sequencethe tea",
        "activitybrewuntil 7",
        "activitymake toastuntil 5",
    ]


def test_hovering_and_clicking_explain_a_bar(show):
    trace = nd.simulate(nd.load("development"), run=520)
    page = show(nd.replay(trace))
    row = trace.activities.query("activity == 'a20'").index[0]
    page.hover(f"[data-bar='{row}']")
    assert "39.4 to 40.1" in page.inner_text("#tooltip")
    page.click(f"[data-bar='{row}']")
    assert page.inner_text("#why") == trace.why("a20")
    assert page.get_attribute(".bar.cause", "aria-label").startswith("1st module conclusion")
    assert page.locator(".bar.critical").count() == len(trace.critical_chain)


def test_play_pause_and_speed(show):
    trace = nd.simulate(nd.load("lessons/fork-and-join"))
    page = show(nd.replay(trace))
    page.clock.install()
    page.clock.pause_at("2100-01-01")

    def after(milliseconds):
        page.clock.run_for(milliseconds)
        return float(page.input_value("#scrub")) / trace.completion_time

    page.click("#play")  # from the end, it starts over; a whole run takes 20 seconds
    assert after(2000) == pytest.approx(0.1, abs=0.005)
    page.keyboard.press("+")
    assert after(2000) == pytest.approx(0.3, abs=0.005)
    page.keyboard.press(" ")
    assert after(2000) == pytest.approx(0.3, abs=0.005)
    page.keyboard.press(" ")
    assert (after(8000), page.inner_text("#play")) == (1, "Play")


@pytest.mark.parametrize("size", [(1024, 768), (1280, 720), (1920, 1080)])
@pytest.mark.parametrize(("name", "run"), RUNS[:3])
def test_everything_fits_and_no_labels_overlap(name, run, size, show):
    page = show(nd.replay(nd.simulate(nd.load(name), run=run)), size)
    assert page.eval_on_selector_all(".panel", OUTSIDE) == 0
    assert page.eval_on_selector_all("#network text", OVERLAPS) == []


def test_light_and_dark(show):
    page = show(nd.replay(nd.simulate(nd.load("release"))), color_scheme="dark")
    background = "getComputedStyle(document.body).backgroundColor"
    assert page.evaluate(background) == "rgb(16, 20, 26)"
    page.click("#theme")
    assert page.evaluate(background) == "rgb(241, 243, 246)"


def test_a_thousand_executions(show):
    model = nd.Model(
        nd.Loop(
            "again", nd.Parallel([a(f"t{n}", "uniform(1, 2)") for n in range(10)]), [1] * 100 + [0]
        )
    )
    trace = nd.simulate(model)
    page = show(nd.replay(trace))
    width = "document.querySelector('[data-bar] .work').getBBox().width"
    before = page.evaluate(width)
    for _ in range(3):
        page.click("#chart-in")
    scrub(page, 150)
    assert page.evaluate(width) > 7 * before
    assert (
        page.eval_on_selector_all(".bar", STATUSES).count("done")
        == (trace.activities["finish"] <= 150).sum()
    )
    assert 0 < page.locator(".veil").bounding_box()["x"] < 1440


def test_users_text_stays_text(show):
    page = show(nd.replay(nd.simulate(awkward_model())))
    page.hover("[data-bar='0']")
    page.click("[data-bar='0']")
    for place in ("h1", "#tooltip", "#why", "#log", ".names"):
        assert AWKWARD[0] in page.text_content(place)
    assert all(label in page.text_content(".names") for label in AWKWARD)
    assert (page.locator("img").count(), page.evaluate("window.hacked")) == (0, None)


@pytest.mark.parametrize("part", [a("instant", 0), nd.Loop("never", a("x"), [0])])
def test_a_run_that_takes_no_time(part, show):
    trace = nd.simulate(nd.Model(part))
    page = show(nd.replay(trace))
    page.click("#play")
    page.wait_for_selector(f"body[data-step='{len(trace.events)}']")
    assert page.locator(".bar").count() == len(trace.activities)


def test_without_graphviz_the_rest_works(show, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    with pytest.warns(nd.InputWarning, match="Graphviz could not be loaded"):
        page = show(nd.replay(nd.simulate(nd.Model(a("not drawn before", 2)))), fragment="#t=1")
    assert "Graphviz could not be loaded" in page.inner_text("#network")
    assert page.locator(".bar[data-status=running]").count() == 1


def test_a_lesson_hides_its_answer_at_first(show):
    page = show(lesson_page("1"))
    assert (step_of(page), "13 minutes" in page.inner_text("body")) == (0, False)
    page.click("summary")
    assert "At 13 minutes" in page.inner_text("#lesson")
    assert "yield run.env.all_of(branches)" in page.inner_text("#lesson pre")
