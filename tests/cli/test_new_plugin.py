import os
import subprocess
import sys
import tomllib

import pytest

from hlc_plugin import cli


def test_the_new_package_passes_its_own_tests_and_its_entry_point_loads(tmp_path, capsys, monkeypatch):
    folder = tmp_path / "a folder" / "My-policy2"
    assert cli.run(["new-plugin", str(folder)]) == 0
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=folder, capture_output=True, text=True)
    assert "3 passed" in done.stdout, done.stdout
    points = tomllib.loads((folder / "pyproject.toml").read_text())["project"]["entry-points"]["hlc_plugin"]
    monkeypatch.syspath_prepend(folder / "src")
    capsys.readouterr()
    assert cli.run(["list", "--plugin", *points.values()]) == 0
    assert capsys.readouterr().out.count("My-policy2") == 2


@pytest.mark.parametrize("name", ["", "2fast", 'a"b', "a b", "a.b", "class", "json", "numpy", "prepeak", "hlc-plugin"])
def test_a_name_that_could_not_work_is_refused(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cli.run(["new-plugin", name]) == 2
    assert capsys.readouterr().err.count("\n") == 1 and not os.listdir()


def test_existing_files_are_left_alone(tmp_path, capsys):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "README.md").write_text("kept")
    assert cli.run(["new-plugin", str(tmp_path / "mine")]) == 2
    assert cli.run(["new-plugin", str(tmp_path / "mine" / "README.md" / "below")]) == 2
    assert os.listdir(tmp_path / "mine") == ["README.md"] and (tmp_path / "mine" / "README.md").read_text() == "kept"
