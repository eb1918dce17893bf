import pytest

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


MODEL = "name: Mine\nnetwork: [{activity: 'a: b', duration: 2}, {activity: c, duration: 3}]"
LESSON = """\
---
number: 1
code: activity
cases:
  quick: {set: {c: 1}}
---
## Question
How long, in {{braces}}?

## Answer
Nothing here.

It ends at {end|1}, or {quick: end}; the first at {finish of a: b}.
"""


def test_a_teacher_adds_a_lesson_without_python(ndsan, write):
    write(MODEL, "mine.yaml")
    out = ndsan("lesson", write(LESSON.replace("\n", "\r\n"), "mine.md")).out
    assert "How long, in {braces}?" in out
    assert "It ends at 5.0, or 3; the first at 2." in out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("## Answer", "## Reply", "mine.md:1: a lesson has its settings"),
        ("code: activity", "code: activty", 'mine.md:3: unknown process "activty"; did you mean'),
        ("{c: 1}", "{d: 1}", "mine.md:5: there is no activity"),
        ("set:", "sett:", 'mine.md:5: case "quick": unknown key "sett"'),
        ("{end|1}", "{__import__('os')}", "mine.md:13: {__import__('os')}: unknown figure"),
        ("quick: end", "quik: end", "mine.md:13: {quik: end}: unknown figure or case"),
        ("of a: b", "of z", 'unknown activity of this run "z"'),
    ],
)
def test_faults_in_a_lesson_are_placed(old, new, message, ndsan, write):
    write(MODEL, "mine.yaml")
    ran = ndsan("lesson", write(LESSON.replace(old, new), "mine.md"), status=2)
    assert (message in ran.err, ran.out) == (True, "")
