import doctest

import numpy as np
import pytest

from codasim.engine import InputError
from codasim.engine.tables import names, numbers
from codasim.engine.tables.numbers import NumberFormat, parse_column


def parse(cells, **form):
    return parse_column(cells, NumberFormat(**form), lambda row: f"row {row + 1}")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            ["12,2", " 12.2 %", "1 234,5", "1\xa0234,5", "\u202f7\xa0"],
            [12.2, 12.2, 1234.5, 1234.5, 7],
        ),
        (["1,234", "12,5"], [1.234, 12.5]),
        (["1,234", "12.5"], [1234, 12.5]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1,234,567", "9,835", "1'234.5"], [1234567, 9835, 1234.5]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (
            ["3e-05", "1,5E+2", "−4", "+.5", "1.234e3", "2.5D-30"],
            [3e-5, 150, -4, 0.5, 1234, 2.5e-30],
        ),
    ],
)
def test_numbers_in_text(cells, expected):
    assert parse(cells).values.tolist() == expected


@pytest.mark.parametrize(
    "cell",
    [
        None,
        "",
        " ",
        "NA",
        "n/a",
        "n.d.",
        "-",
        "#VALUE!",
        "#DIV/0!",
        "NaN",
        -99,
        "-9999",
        "-99,0",
        -1e21,
        np.inf,
    ],
)
def test_missing_is_never_a_grade(cell):
    assert np.isnan(parse([cell, "1,5"]).values).tolist() == [True, False]


def test_codes_are_the_users_choice():
    assert parse([-99, "lost", 777], codes="777; lost").values == pytest.approx(
        [-99, np.nan, np.nan], nan_ok=True
    )


def test_limits():
    column = parse(["<0.01", "> 500", "≤ 2", "bdl", "7"])
    assert column.values.tolist() == [0.01, 500, 2, 0, 7]
    assert (column.below.tolist(), column.above.tolist()) == ([1, 0, 1, 1, 0], [0, 1, 0, 0, 0])


def test_an_ambiguous_column_needs_the_decimal_mark():
    with pytest.raises(InputError, match=r'row 1 is "1,234", which could be 1234 or 1\.234'):
        parse(["1,234", "2,500", "17"])
    assert [parse(["1,234"], mark=mark).values[0] for mark in ".,"] == [1234, 1.234]


@pytest.mark.parametrize(
    "cell", ["12 5", "1,2,3", "1.2.3", "12-14", "abc", "5 ppm", "2024-01-02", "1e", True, "12,34.5"]
)
def test_other_text_is_named(cell):
    with pytest.raises(InputError, match=r"row 2 is .* not a number"):
        parse(["1", cell])


@pytest.mark.parametrize(
    ("group", "mark"),
    [("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("\xa0", "."), ("'", ".")],
)
def test_any_style_round_trips(group, mark):
    generator = np.random.default_rng(0)
    values = generator.normal(size=300) * 10.0 ** generator.integers(-2, 8, 300)
    texts = [f"{value:,.{digits}f}" for value, digits in zip(values, generator.integers(0, 5, 300))]
    styled = [text.translate({ord(","): group, ord("."): mark}) for text in texts]
    assert parse(styled, codes="").values.tolist() == [
        float(text.replace(",", "")) for text in texts
    ]


@pytest.mark.parametrize("module", [names, numbers])
def test_docstring_examples(module):
    failed, tried = doctest.testmod(module)
    assert tried and not failed
