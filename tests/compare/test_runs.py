import os
import sys

import pytest

from campaign_kit import UNSAT, campaign, is_gone, lines, peers, pigeons, says, written
from hlc_plugin import compare
from hlc_plugin.cli import run as hlc


def test_our_run_records_statistics_memory_configuration_and_machine(tmp_path):
    results, runs = campaign(tmp_path, pigeons(5, 4), "gac", options={"seeds": [7]})
    run = runs["gac"]
    assert (run["status"], run["solved"], run["config"]["strategy"], run["config"]["seed"]) == ("UNSAT", True, "gac", 7)
    assert run["memory_mb"] > 20 and run["seconds"] > run["stats"]["seconds"]
    assert run["machine"]["cores"] == os.cpu_count()
    assert "s UNSATISFIABLE" in (results.folder / run["log"]).read_text()
    assert results.dataframe().loc[0, ["instance", "solver", "nodes"]].tolist() == [
        "model.xml",
        "gac",
        run["stats"]["nodes"],
    ]


def test_a_new_kernel_is_compiled_before_the_clock_starts(tmp_path):
    plugin = f"""
import hlc_plugin as hlc

class Rarely(hlc.When):
    name = "rarely"

    def should_enforce(self, search):
        return search.nodes % {int.from_bytes(os.urandom(4)) + 9} == 2

@hlc.hookimpl
def hlc_when():
    return [Rarely]
"""
    written(tmp_path / "conf" / "rarely.py", plugin)
    config = written(
        tmp_path / "conf" / "mine.toml",
        '[solvers.mine]\nplugins = ["rarely.py"]\nconsistency = "sac"\nwhen = "rarely"\nhow-much = "fixpoint"\n'
        'search = "plain"',
    )
    results, runs = campaign(tmp_path, pigeons(6, 5), config)
    run = runs["mine"]
    assert (run["status"], run["stats"]["compile_seconds"], run["config"]["search"]) == ("UNSAT", 0, "plain")
    assert run["stats"]["hlc_calls"] > 0 and sum(run["profile"]["backtracks"]) == run["stats"]["backtracks"]
    assert "compil" not in (results.folder / run["log"]).read_text()


def test_an_enumeration_that_is_cut_short_is_not_solved(tmp_path):
    config = written(tmp_path / "c.toml", '[solvers.all]\nstrategy = "gac"\nsolutions = "all"\nnode-limit = 30')
    run = campaign(tmp_path, pigeons(8, 8), config)[1]["all"]
    assert (run["status"], run["solved"], run["note"]) == ("SAT", False, "node limit")


def test_lying_solvers_are_flagged_and_fail_the_command(tmp_path, capsys):
    scripts = {
        "honest": says("SATISFIABLE", "0 1 2"),
        "denier": UNSAT,
        "forger": says("SATISFIABLE", "0 1 1"),
        "boaster": "echo s SATISFIABLE",
    }
    model, plugin = written(tmp_path / "m.xml", pigeons(3, 3)), peers(tmp_path / "p.py", **scripts)
    options = ["--plugin", str(plugin), "--time-limit", "60", "--out", str(tmp_path / "out")]
    assert hlc(["compare", str(model), "--solver", *scripts, *options]) == 1
    assert capsys.readouterr().out.startswith("DISAGREEMENT: denier on m.xml: it says UNSAT, but honest has")
    results = compare.load(tmp_path / "out")
    assert [found.solver for found in results.disagreements] == ["denier", "forger", "boaster"]
    assert [score.solved for score in results.summary()] == [1, 0, 0, 0, 1]
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.index("3 disagreements") < page.index("<h1>")


@pytest.mark.parametrize(
    ("sense", "best", "worse", "cost"), [("minimize", "0 1", "0 2", 1), ("maximize", "3 2", "0 2", 5)]
)
def test_a_false_optimum_is_flagged(tmp_path, sense, best, worse, cost):
    results, runs = campaign(
        tmp_path,
        pigeons(2, 4, sense),
        better=says("SATISFIABLE", best),
        hasty=says("OPTIMUM FOUND", worse, 2),
        miscounting=says("OPTIMUM FOUND", best, 9),
    )
    assert [found.solver for found in results.disagreements] == ["hasty", "miscounting"]
    assert (runs["better"]["status"], runs["better"]["objective"], runs["better"]["solved"]) == ("SAT", cost, False)


@pytest.mark.parametrize(
    ("expected", "script", "reason", "solved"),
    [
        ("OPTIMUM\t1", says("OPTIMUM FOUND", "0 1"), "", True),
        ("OPTIMUM\t1", says("OPTIMUM FOUND", "0 2"), "it says that 2 is optimal, but expected.tsv says 1", False),
        (
            "OPTIMUM\t2",
            says("OPTIMUM FOUND", "0 1"),
            "its checked solution of 1 beats the optimum 2 of expected.tsv",
            True,
        ),
        ("SAT", UNSAT, "it says UNSAT, but expected.tsv says SAT", False),
        ("UNSAT", says("OPTIMUM FOUND", "0 1"), "it has a checked solution, but expected.tsv says UNSAT", True),
    ],
)
def test_answers_are_held_against_expected_tsv(tmp_path, expected, script, reason, solved):
    written(tmp_path / "expected.tsv", f"file\tfamily\tstatus\toptimum\nmodel.xml\tbirds\t{expected}\n")
    run = campaign(tmp_path, pigeons(2, 4, "minimize"), peer=script)[1]["peer"]
    assert (run["family"], run["disagreement"], run["solved"]) == ("birds", reason, solved)


def test_a_hanging_solver_is_ended_with_all_its_children(tmp_path):
    pids = tmp_path / "pids"
    escape = f"{sys.executable} -S -c 'import os, time; os.setsid(); time.sleep(600)'"
    script = f"trap '' TERM; echo waiting; echo $$ >> {pids}; ({escape} & echo $! >> {pids}); sleep 600"
    results, runs = campaign(tmp_path, pigeons(3, 2), time_limit=1, hang=script)
    assert (runs["hang"]["status"], runs["hang"]["note"], runs["hang"]["par2"]) == ("UNKNOWN", "time limit", 2)
    assert len(lines(pids)) == 2 and all(map(is_gone, lines(pids)))
    assert (results.folder / runs["hang"]["log"]).read_text() == "waiting\n"


def test_an_answer_after_the_limit_is_unsolved(tmp_path):
    run = campaign(tmp_path, pigeons(3, 2), time_limit=0.5, late=f"trap '{UNSAT}' TERM; sleep 600 & wait")[1]["late"]
    assert (run["status"], run["solved"], run["note"]) == ("UNKNOWN", False, "answered UNSAT past the time limit")


def test_a_solver_is_ended_at_the_memory_limit(tmp_path):
    script = f"exec {sys.executable} -S -c 'import time; held = b\"x\" * 150_000_000; time.sleep(600)'"
    run = campaign(tmp_path, pigeons(3, 2), options={"memory_limit": 100}, greedy=script)[1]["greedy"]
    assert (run["status"], run["note"]) == ("UNKNOWN", "memory limit") and run["memory_mb"] > 100


def test_a_crash_is_a_result_and_is_made_again_only_on_request(tmp_path):
    script = f"echo run >> {tmp_path}/count; echo Error: out of luck >&2; echo s UNKNOWN; exit 3"
    for retry, count in ((False, 1), (False, 1), (True, 2)):
        run = campaign(tmp_path, pigeons(3, 2), options={"retry_errors": retry}, crash=script)[1]["crash"]
        assert (run["status"], run["note"]) == ("ERROR", "no answer (exit status 3): Error: out of luck")
        assert len(lines(tmp_path / "count")) == count


def test_a_malformed_instance_is_a_result(tmp_path):
    results, runs = campaign(tmp_path, "<instance", "gac")
    assert runs["gac"]["status"] == "ERROR" and "instance.xml" in runs["gac"]["note"]
    assert not results.disagreements


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="this system cannot pin a process")
def test_runs_at_the_same_time_have_a_core_each_and_their_seeds(tmp_path):
    cores, seen = sorted(os.sched_getaffinity(0))[:2], tmp_path / "seen"
    report = f"echo $2 $({sys.executable} -S -c 'import os; print(*os.sched_getaffinity(0))') >> {seen}"
    script = f"{report}; until [ $(wc -l < {seen}) = {len(cores)} ]; do sleep 0.05; done"
    campaign(tmp_path, pigeons(3, 2), options={"seeds": range(len(cores)), "jobs": len(cores)}, pinned=script)
    seeds, used = zip(*[map(int, line.split()) for line in lines(seen)])
    assert (sorted(seeds), sorted(used)) == (list(range(len(cores))), cores)


def test_a_configuration_adds_arguments_to_a_peer(tmp_path):
    config = written(tmp_path / "c.toml", "[solvers.loud]\npeer = 'echo'\nargs = ['a b', '$HOME;']")
    results, runs = campaign(tmp_path, pigeons(3, 2), config, echo=f'echo "c $3|$4"; {UNSAT}')
    assert lines(results.folder / runs["loud"]["log"])[0] == "c a b|$HOME;"


def test_a_plugin_that_hangs_after_compiling_gets_no_more_time(tmp_path):
    plugin = """
import time
from pathlib import Path
import hlc_plugin as hlc

class Stuck(hlc.Observer):
    mark = Path(__file__).with_name("mark")

    def start(self, model, config):
        print("hlc: compiling 1 kernel\\nhlc: compiled Stuck.start (1/1)" * (not self.mark.exists()), flush=True)
        self.mark.touch()
        time.sleep(600)

@hlc.hookimpl
def hlc_observers():
    return [Stuck]
"""
    written(tmp_path / "stuck.py", plugin)
    config = written(tmp_path / "c.toml", '[solvers.stuck]\nplugin = "stuck.py"')
    results, runs = campaign(tmp_path, pigeons(3, 2), config, time_limit=2)
    assert (runs["stuck"]["status"], runs["stuck"]["note"]) == ("UNKNOWN", "time limit")
    assert "compil" not in (results.folder / runs["stuck"]["log"]).read_text()


def test_a_cache_that_cannot_be_written_gives_way_to_one_in_the_scratch_folder(tmp_path, monkeypatch):
    plugin = """
import os
import hlc_plugin as hlc

if "unwritable" in os.environ["HLC_CACHE_DIR"]:
    print("hlc: compiling 1 kernel")

@hlc.hookimpl
def hlc_observers():
    return []
"""
    monkeypatch.setenv("HLC_CACHE_DIR", str(written(tmp_path / "file", "") / "unwritable"))
    written(tmp_path / "cold.py", plugin)
    config = written(tmp_path / "c.toml", '[solvers.cold]\nplugin = "cold.py"\nstrategy = "gac"\nno-jit = true')
    results, runs = campaign(tmp_path, pigeons(3, 2), config)
    assert lines(results.folder / runs["cold"]["log"]) == ["s UNSATISFIABLE"]
