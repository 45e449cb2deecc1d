import numpy as np
import pytest

from codasim.engine import (
    InputError,
    aitchison_distance,
    closure,
    clr,
    contrast_matrix,
    ilr,
    ilr_inverse,
    parse_partition,
    principal_partition,
)
from codasim.engine.composition.description import (
    normality,
    principal_components,
    robust_distances,
    variation_matrix,
)
from codasim.engine.composition.partition import format_partition
from support.data import PARTS, SBP, onupi

CONTRASTS = contrast_matrix(parse_partition(SBP, PARTS))


def test_onupi_reference_values():
    parts = onupi()[PARTS].to_numpy()
    balances = ilr(parts, CONTRASTS)
    assert balances[0] == pytest.approx([0.5888, 1.2053, -0.0395], abs=5e-5)
    assert parts.mean(axis=0) == pytest.approx([8.4688, 9.7219, 40.1937, 41.6062], abs=6e-5)
    assert parts.std(axis=0) == pytest.approx([2.5749, 1.9575, 2.2014, 1.5738], abs=5e-5)
    assert balances.mean(axis=0) == pytest.approx([0.9830, 1.1875, 0.0250], abs=5e-5)
    assert balances.std(axis=0) == pytest.approx([0.2969, 0.1724, 0.0447], abs=5e-5)
    assert [normality(one)[0] for one in balances.T] == pytest.approx(
        [0.095, 0.080, 0.125], abs=5e-4
    )
    assert principal_components(parts).shares.cumsum() == pytest.approx([0.756, 0.987, 1], abs=5e-4)


@pytest.mark.parametrize("count", [2, 3, 7, 13, 30, 45])
def test_log_ratio_properties(count):
    generator = np.random.default_rng(count)
    parts = closure(np.exp(generator.normal(0, 2, (60, count))), 100)
    partition = principal_partition(parts)
    assert (
        parse_partition(format_partition(partition), [str(i) for i in range(count)]) == partition
    ).all()
    contrasts = contrast_matrix(partition)
    balances = ilr(parts, contrasts)
    assert contrasts @ contrasts.T == pytest.approx(np.eye(count - 1))
    assert ilr_inverse(balances, contrasts, 100) == pytest.approx(parts)
    assert ilr(parts * generator.uniform(0.1, 9, (60, 1)), contrasts) == pytest.approx(balances)
    distances = aitchison_distance(parts[:30], parts[30:])
    assert distances == pytest.approx(np.linalg.norm(balances[:30] - balances[30:], axis=1))
    shuffled = parts[:, generator.permutation(count)]
    assert aitchison_distance(shuffled[:30], shuffled[30:]) == pytest.approx(distances)
    assert variation_matrix(parts)[0, 1] == pytest.approx(
        np.log(parts[:, 0] / parts[:, 1]).var(ddof=1)
    )


def test_extreme_balances_give_positive_parts():
    parts = ilr_inverse(np.array([[2000.0, -900, 5]]), CONTRASTS, 100).astype(np.float32)
    assert (parts > 0).all() and parts.sum() == pytest.approx(100)


def test_zero_has_no_log_ratio():
    with pytest.raises(InputError, match="above zero"):
        clr(np.array([60.0, 40, 0]))


def test_principal_balances_find_the_planted_contrast():
    generator = np.random.default_rng(0)
    logs = generator.normal(size=(200, 1)) * [1, -1, 1, -1, -1] + generator.normal(0, 0.1, (200, 5))
    assert principal_partition(np.exp(logs))[0].tolist() == [1, -1, 1, -1, -1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-1,1,1,1;0,-1,1;0,0,-1,1", "Row 2 .* 3 values"),
        ("-1,1,1,1;0,-1,1,1;0,0,2,1", 'Row 3 .* "2"'),
        ("-1,1,1,1;0,1,1,1;0,0,-1,1", "Row 2 .* both"),
        ("-1,1,1,1;0,-1,1,1;1,0,-1,0", "Row 3 .* whole group"),
        ("-1,1,1,1;0,-1,1,1", "2 rows .* need 3"),
    ],
)
def test_a_wrong_partition_names_its_row(text, message):
    with pytest.raises(InputError, match=message):
        parse_partition(text, PARTS)


def test_a_cluster_of_outliers_cannot_hide_itself():
    balances = np.random.default_rng(0).normal(size=(400, 3))
    balances[:60] += 6
    distances, limit = robust_distances(balances)
    assert (distances[:60] > limit).all()
    assert (distances[60:] > limit).mean() < 0.05
