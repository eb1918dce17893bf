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
