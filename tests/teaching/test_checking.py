import numpy as np
import pandas as pd
import pytest

import dsgelab as dl
from dsgelab.teaching import check, checking
from dsgelab.teaching.checking import Answer

KEY = {
    "ex-toy": {
        "gain": Answer(0.8, 0.01, "the gain"),
        "roots": Answer([0.5, 2.0], 0.1, "the roots, smallest first"),
    }
}


@pytest.fixture
def said(monkeypatch, capsys):
    monkeypatch.setattr(checking, "answer_key", lambda: KEY)

    def run(**answers):
        check("ex-toy", **answers)
        return dict(line.split(": ", 1) for line in capsys.readouterr().out.splitlines())

    return run


@pytest.mark.parametrize("gain", [0.8, 0.79, 0.81, np.float32(0.8), [[0.8]], pd.Series([0.805])])
def test_an_answer_within_the_tolerance_is_right(said, gain):
    assert said(gain=gain, roots=pd.Series([0.45, 2])) == {"gain": "right", "roots": "right"}


@pytest.mark.parametrize(
    ("answers", "verdict"),
    [
        ({"gain": 0.8101}, "not right, too high"),
        ({"gain": -np.inf}, "not right, too low"),
        ({"gain": np.nan}, "not right, not a number"),
        ({"gain": [0.8, 0.8]}, "not right. It should be one number and has 2"),
        ({"gain": []}, "not right. It should be one number and has 0"),
        ({"gain": ...}, "not answered yet. Give the gain, to within 0.01."),
        ({"roots": [0.5, np.nan]}, "not right at position 2,"),
        ({"roots": [2, 0.5]}, "not right at position 1, 2,"),
        ({"roots": 0.5}, "not right. It should be 2 numbers and has 1"),
    ],
)
def test_any_other_answer_gets_a_hint_but_not_the_value(said, answers, verdict):
    verdicts = said(**answers)
    assert verdicts.pop(*answers).startswith(verdict)
    assert [text[:16] for text in verdicts.values()] == ["not answered yet"]
    assert "0.8" not in str(said(**answers))


@pytest.mark.parametrize("gain", ["0.8", None, 0.8 + 1j, {"a": 0.8}, [0.8, [1]], len])
def test_what_is_no_real_number_is_refused(said, gain):
    with pytest.raises(dl.DSGEError, match="'gain' must be a real number"):
        said(gain=gain)


def test_a_misspelt_name_or_label_is_refused(said):
    with pytest.raises(dl.DSGEError, match="asks for gain, roots, and not for 'gian'"):
        said(gian=0.8)
    with pytest.raises(dl.DSGEError, match="Did you mean 'ex-toy'"):
        check("ex-toi")
    with pytest.raises(dl.DSGEError, match="printed under the exercise"):
        check(18.1)


def test_no_exercise_is_passed_by_answering_zero_to_everything():
    for label, answers in checking.answer_key().items():
        assert all(answer.within > 0 and answer.what for answer in answers.values()), label
        assert any(np.abs(a.value).max() > a.within for a in answers.values()), label
