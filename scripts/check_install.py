"""Installs the project into new environments outside the checkout, and uses it there as a user would.

    python scripts/check_install.py [wheel] [git]

The git URL installs the committed HEAD. It needs a package index for the dependencies.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def check(source: str, scratch: Path) -> None:
    work, tools = scratch / f"{source} work", scratch / source / ("Scripts" if os.name == "nt" else "bin")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    environment.setdefault("HLC_CACHE_DIR", str(scratch / "cache"))
    shutil.copytree(ROOT / "examples", work)

    def run(tool: str | Path, *arguments: str | Path) -> str:
        command = [str(tools / tool), *map(str, arguments)]
        done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{source}: {' '.join(command)} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def expect(claim: str, holds: bool) -> None:
        print(f"{source}: {claim}: {'ok' if holds else 'FAILED'}", flush=True)
        if not holds:
            sys.exit(1)

    run(sys.executable, "-m", "venv", tools.parent)
    if source == "wheel":
        run("pip", "wheel", "--no-deps", "--wheel-dir", scratch / "dist", ROOT)
        url = next((scratch / "dist").glob("*.whl")).as_uri()
    else:
        url = f"git+{ROOT.as_uri()}"
    run("pip", "install", "--no-compile", url)
    place = run("python", "-c", "import hlc_plugin; print(hlc_plugin.__file__)").strip()
    expect("the package is the installed one", Path(place).resolve().is_relative_to(tools.parent.resolve()))

    answer = json.loads(run("hlc", "solve", "pycsp3/timetable.py", "--solutions", "all", "--json"))
    expect("hlc solve runs a PyCSP3 model", answer["solutions"] == 324)
    expect("the PyCSP3 bridge works", "4 solutions" in run("python", "pycsp3/drop_in.py"))
    expect("the demo needs no extra", run("python", "demo.py", "--joins", "8").count("UNSAT") == 2)

    run("pip", "install", "--no-compile", "python-constraint2")
    expect("the python-constraint bridge works", len(run("python", "seating.py").splitlines()) == 4)

    run("hlc", "new-plugin", "my-policy")
    expect("a new plugin is not listed before it is installed", "my-policy" not in run("hlc", "list"))
    run("pip", "install", "--no-compile", "./my-policy[test]")
    expect("hlc list shows it once it is", "my-policy" in run("hlc", "list"))
    expect("its tests pass", " passed" in run("pytest", "-q", "my-policy"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sources", nargs="*", help="wheel, git, or by default both")
    sources = parser.parse_args().sources or ["wheel", "git"]
    if not set(sources) <= {"wheel", "git"}:
        parser.error("a source is wheel or git")
    with tempfile.TemporaryDirectory() as scratch:
        for source in dict.fromkeys(sources):
            check(source, Path(scratch))


if __name__ == "__main__":
    main()
