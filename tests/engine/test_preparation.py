import numpy as np
import pytest

from codasim.engine import InputError, closure
from codasim.engine.composition.preparation import Preparation, prepare_composition
from codasim.engine.space.samples import Samples, merge_coincident
from codasim.engine.tables.ledger import Ledger

CLEAN = [[50, 30, 20], [55, 43, 2], [40, 35, 25], [45, 45, 10], [30, 30, 40]]


def prepare(rows, log, names="abc", **options):
    ledger = Ledger([f"row {number}" for number in range(1, len(rows) + 1)])
    prepared = prepare_composition(
        np.array(rows, float), list(names), Preparation(**options), ledger, log
    )
    ledger.tell(log)
    return prepared


@pytest.mark.parametrize(
    ("last", "options", "limit"), [(0, {}, 2), (-0.5, {}, 0.5), (0, {"limits": {"c": 0.1}}, 0.1)]
)
def test_below_detection_is_replaced_multiplicatively(last, options, limit, log):
    trace = 0.65 * limit
    row = prepare([*CLEAN, [60, 40, last]], log, **options).values[-1]
    assert row == pytest.approx([0.6 * (100 - trace), 0.4 * (100 - trace), trace])
    assert "row 6" in log.text


def test_nearly_closed_rows_are_closed_and_counted(log):
    prepared = prepare([*CLEAN, [49.7, 30, 20], [50.1, 30, 20]], log)
    assert prepared.names == ("a", "b", "c") and prepared.values.sum(axis=1) == pytest.approx(100)
    assert "2 rows changed: the parts summed to 99.7 to 100.1" in log.text


@pytest.mark.parametrize("total", [1, 100, 1e6])
def test_parts_that_fall_short_keep_their_values(total, log):
    rows = np.array(CLEAN) * 0.0072 * total
    prepared = prepare(rows, log)
    assert (prepared.total, prepared.names[-1]) == (total, "rest")
    assert prepared.values == pytest.approx(np.column_stack([rows, np.full(5, 0.28 * total)]))


@pytest.mark.parametrize(
    "options", [{"names": ["Fe", "Cu"], "units": "Cu=ppm"}, {"names": ["Fe (%)", "Cu_ppm"]}]
)
def test_percent_beside_ppm(options, log):
    prepared = prepare([[60, 500], [55, 1200], [62, 80]], log, **options)
    assert prepared.values[0] == pytest.approx([60, 0.05, 39.95])


def test_unstated_mixed_units_are_warned_of(log):
    prepare([[60, 500], [55, 1200], [62, 8000]], log, names=["Fe", "Cu"])
    assert "is a guess" in log.warnings[0]


def test_a_wild_sum_is_named_and_not_closed(log):
    prepared = prepare([*CLEAN, [2850, 30, 20]], log)
    assert np.isnan(prepared.values[-1]).all() and prepared.total == 100
    assert "2,900" in log.warnings[0] and "row 6" in log.warnings[0]


def test_many_wild_sums_stop_the_run(log):
    with pytest.raises(InputError, match="row 6, row 7"):
        prepare([*CLEAN, [20, 30, 20], [90, 30, 20]], log)


def test_an_unlisted_missing_code_is_not_a_detection_limit(log):
    with pytest.raises(InputError, match="missing-value codes"):
        prepare([*CLEAN, [60, 40, -88]], log)


def test_barren_rows_stay_where_there_is_a_rest(log):
    prepared = prepare([[0.5, 0.2], [1.5, 0.3], [2, 0.1], [0, 0]], log, names="ab", total=100)
    assert prepared.values[-1] == pytest.approx([0.325, 0.065, 99.61])


def test_missing_parts_are_left_out_or_imputed(log):
    rows = [*CLEAN, [60, np.nan, 15], [np.nan] * 3]
    assert np.isnan(prepare(rows, log).values[5:]).all()
    imputed = prepare(rows, log, impute=True).values
    assert imputed[5] == pytest.approx([60, 25, 15]) and np.isnan(imputed[6]).all()


def test_a_mostly_censored_part_is_warned_of(log):
    prepare([[60, 40, 0], [70, 30, 0], [50, 50, 0], [50, 49, 1]], log)
    assert '"c" is below detection in 75%' in log.warnings[0]


def test_em_recovers_censored_values_better_than_a_fixed_share(log):
    generator = np.random.default_rng(0)
    common = generator.normal(size=(500, 1))
    truth = closure(
        np.exp(common * [0, 1, 1.2, 0.2] + generator.normal(0, 0.2, (500, 4)) + [3, 1, -1, 2]), 100
    )
    limit = np.quantile(truth[:, 2], 0.25)
    low, rows = truth[:, 2] < limit, truth.copy()
    rows[low, 2] = -limit
    found = [prepare(rows, log, names="abcd", em=em).values[low, 2] for em in (False, True)]
    simple, em = (np.abs(np.log(one / truth[low, 2])).mean() for one in found)
    assert em < 0.6 * simple and (found[1] <= limit).all()


@pytest.mark.parametrize("seed", range(12))
def test_any_usable_table_comes_out_positive_and_closed(seed, log):
    generator = np.random.default_rng(seed)
    rows = closure(np.exp(generator.normal(size=(80, 5))), 100)
    rows = closure(rows * (generator.random(rows.shape) > 0.08), 100)[:, : 5 - seed % 2]
    rows[generator.random(rows.shape) < 0.05] = np.nan
    names, options = "abcde"[: rows.shape[1]], {"impute": True, "em": seed % 3 == 0, "total": 100}
    values = prepare(rows, log, names, **options).values
    assert (values > 0).all() and values.sum(axis=1) == pytest.approx(100)
    mirrored = prepare(rows[::-1, ::-1], log, names[::-1], **options).values[::-1]
    assert mirrored[:, : len(names)][:, ::-1] == pytest.approx(values[:, : len(names)], rel=1e-3)


def test_samples_at_one_place_are_merged(log):
    points = np.array([[0, 0], [0, 0], [10, 0], [0, 10]])
    assert merge_coincident(
        Samples(points, [[1], [2], [3], [4]], ("v",)), log
    ).values.ravel().tolist() == [1.5, 3, 4]
    parts = Samples(points, [[10, 90], [50, 50], [20, 80], [30, 70]], ("a", "b"), 100)
    assert merge_coincident(parts, log).values[0] == pytest.approx([30, 70])
    heavy = merge_coincident(parts, log, np.array([3.0, 1, 1, 1]))
    assert heavy.values[0] == pytest.approx([20, 80])
    assert "2 rows" in log.notes[0]
