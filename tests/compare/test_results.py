import pytest

from campaign_kit import made_up
from hlc_plugin.compare.results import Score


def test_scores_and_the_virtual_best(tmp_path):
    times = {"a-1": (1, 3), "a-2": (None, 2), "b-1": (4, None), "b-2": (None, None), "b-3": (5, None)}
    results = made_up(tmp_path, [(name, *run) for name, pair in times.items() for run in zip("xy", pair)])
    assert results.summary() == [Score("x", 5, 3, 10, 0), Score("y", 5, 2, 13, 0), Score("virtual best", 5, 4, 6.4, 0)]
    assert [score.par2 for score in results.summary("a")] == [10.5, 2.5, 1.5]
    assert results.outcome == (
        "x solved 3 of 5 instances within 10 s (PAR2 10.00 s), against 2 for y (PAR2 13.00 s); "
        "the virtual best solved 4."
    )
    assert not results.tests and not results.caveats


def test_summaries_cover_only_what_every_solver_has_run(tmp_path):
    results = made_up(tmp_path, [("a", "x", 1), ("a", "y", 2), ("b", "x", 3)])
    assert [score.runs for score in results.summary()] == [1, 1, 1]
    assert len(results.rows()) == 3 and "leave out 1 run" in results.caveats[0]


def test_significance_is_exact_and_corrected_for_the_number_of_pairs(tmp_path):
    runs = [
        (f"i{i}", name, 1 + factor * i / 16) for i in range(1, 11) for name, factor in (("x", 2), ("y", 1), ("z", 1))
    ]
    tests = made_up(tmp_path, runs).tests
    # Ten differences of one sign have the two-sided probability 2 / 2**10; y and z never differ, so two pairs are left.
    assert [(test.first, test.second, test.second_faster, test.ahead) for test in tests] == [
        ("x", "y", 10, "y"),
        ("x", "z", 10, "z"),
    ]
    assert [test.p for test in tests] == pytest.approx([2 * 2 / 2**10] * 2)
