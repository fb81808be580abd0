import gc
import io
import json
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import hlc_plugin as hlc


def queens(n, objective=""):
    lines = [" ".join(f"add(q[{i}],{sign * i})" for i in range(n)) for sign in (0, 1, -1)]
    constraints = "".join(f"<allDifferent>{line}</allDifferent>" for line in lines)
    return f"""<instance format="XCSP3" type="{"COP" if objective else "CSP"}">
        <variables><array id="q" size="[{n}]">0..{n - 1}</array></variables>
        <constraints>{constraints}</constraints>{objective and f"<objectives>{objective}</objectives>"}</instance>"""


def test_every_kind_of_source_gives_one_answer(tmp_path):
    text, path = queens(6), tmp_path / "six queens.xml"
    path.write_text(text)
    sources = [text, text.encode(), io.BytesIO(text.encode()), path, str(path), hlc.read(text)]
    assert [hlc.solve(source, solutions="all").solutions for source in sources] == [4] * 6


def test_a_result_reads_well_and_is_json():
    result = hlc.solve(queens(6, "<maximize>q[0]</maximize>"))
    assert re.fullmatch(r"<Result OPTIMUM: objective 4, \d solutions?, \d+ nodes, \d+\.\d\d s>", repr(result))
    assert result.solution.array("q") == [4, 2, 0, 5, 3, 1] and result.solution["q[0]"] == 4
    assert json.loads(json.dumps(result.to_json()))["solution"] == dict(result.solution)


def test_solutions_are_found_when_asked_for():
    with hlc.solutions(queens(20)) as found:
        first, second = next(found), next(found)
        assert first != second and found.result.solutions == 2
    assert list(found) == [] and not found.result.complete and found.result.stats["stopped_by"] == "caller"


def test_an_iterator_says_whether_a_limit_ended_it():
    whole, cut = hlc.solutions(queens(8)), hlc.solutions(queens(8), node_limit=50)
    assert len(list(whole)) == 92 > len(list(cut))
    assert whole.result.complete and cut.result.stats["stopped_by"] == "nodes"


def test_a_callback_hears_each_solution_and_may_stop_the_search():
    seen = []
    result = hlc.solve(queens(8), solutions="all", on_solution=lambda found: seen.append(found) or len(seen) < 5)
    assert (len(seen), result.solutions, result.complete) == (5, 5, False)


@pytest.mark.parametrize("callback", ["on_solution", "on_progress"])
def test_an_exception_in_a_callback_reaches_the_caller(callback):
    handler = signal.getsignal(signal.SIGINT)
    with pytest.raises(ZeroDivisionError):
        hlc.solve(queens(30), solutions="all", **{callback: lambda given: 1 / 0})
    assert signal.getsignal(signal.SIGINT) is handler and gc.isenabled()


def test_ctrl_c_keeps_the_solutions_so_far():
    result = hlc.solve(queens(30), solutions="all", on_solution=lambda found: signal.raise_signal(signal.SIGINT))
    assert (result.status, result.complete, result.stats["stopped_by"]) == ("SAT", False, "interrupt")


def test_filter_gives_the_domains_that_a_consistency_leaves():
    assert hlc.filter(queens(4)).domains["q[0]"] == [0, 1, 2, 3]
    assert hlc.filter(queens(4), "sac").domains["q[0]"] == [1, 2]
    assert hlc.filter(queens(3), "sac") == hlc.Filtering("UNSAT", {})


def test_solves_in_threads_do_not_disturb_each_other():
    model, plugin = hlc.read(queens(9)), Path(__file__).parents[1] / "examples" / "plugins" / "every_kth.py"
    rule = {"consistency": "sac", "when": "every-kth:k=7", "plugins": [plugin]}
    settings = [{"strategy": "gac"}, rule, {"strategy": "poac", "seed": 1}, rule, {"node_limit": 40, "jit": False}] * 2

    def run(options):
        found = []
        result = hlc.solve(model, solutions="all", on_solution=lambda s: found.append(s.by_index), **options)
        return found, result.stats["nodes"], result.stats["work"]

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(run, settings))
    assert together == list(map(run, settings[:5])) * 2 and len(together[0][0]) == 352 and gc.isenabled()


@pytest.mark.parametrize(
    "source, options, error, message",
    [
        ("missing.xml", {}, hlc.InputError, "missing.xml"),
        ("<instance", {}, hlc.InputError, "<text>"),
        (3, {}, hlc.UsageError, "a source is"),
        (queens(4), {"stratgy": "gac"}, hlc.UsageError, "did you mean 'strategy'"),
        (queens(4), {"on_solution": 3}, hlc.UsageError, "on_solution must be a function"),
        (queens(4), {"time_limit": -1}, hlc.UsageError, "time-limit"),
        (queens(4), {"plugins": ["no_such_module"]}, hlc.PluginError, "no_such_module"),
    ],
    ids=range(7),
)
def test_a_fault_raises_its_documented_exception(source, options, error, message):
    with pytest.raises(error, match=message):
        hlc.solve(source, **options)
