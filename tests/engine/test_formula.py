import numpy as np
import pytest

from codasim.engine import InputError, closure
from codasim.engine.results.derived import fit_regression
from codasim.engine.tables.formula import Formula, quoted

VALUES = {
    "C": np.array([60.0]),
    "O": np.array([20.0]),
    "SiO₂ (%)": np.array([4.0]),
    'a"b': np.array([2.0]),
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("164.863·C + 46.307*O", 10817.92),
        ("C - O - 10", 30),
        ("C / O / 3", 1),
        ('-"SiO₂ (%)"^2', -16),
        ('2^"a""b"^3', 256),
        ("max(C, O) + ln(exp(O)) + 1e-1 + .5", 80.6),
        ("C / (O - 20)", np.nan),
    ],
)
def test_arithmetic(text, expected):
    assert Formula(text, list(VALUES))(VALUES)[0] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "C.real",
        "C +",
        "(C",
        "C O",
        "S * 2",
        "3",
        "C; O",
        "1,5 * C",
        "(" * 500 + "C",
        "-" * 5000 + "C",
        "1e * C",
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="formula"):
        Formula(text, list(VALUES))


@pytest.mark.parametrize("on_balances", [False, True])
def test_a_regression_recovers_a_planted_law_as_a_formula(on_balances):
    names, parts = ["C", 'a"b', "O"], closure(np.random.default_rng(0).uniform(1, 9, (30, 3)), 100)
    target = 5 + 2 * np.log(parts[:, 0] / parts[:, 2]) if on_balances else 7 + parts @ [160, -3, 46]
    regression = fit_regression(parts, names, target, on_balances)
    assert quoted('a"b') in regression.formula and regression.r_squared == pytest.approx(1)
    assert Formula(regression.formula, names)(dict(zip(names, parts.T))) == pytest.approx(target)
