"""The examples and the manual run, and all that users see is documented."""

import inspect
import re
import runpy
import shutil

import pytest

import throng
import throng.gym


@pytest.fixture
def example(root, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(name):
        names = runpy.run_path(str(root / "bindings/python/examples" / name))
        return names, capsys.readouterr().out

    return run


def test_the_first_example(example):
    assert "200 have left" in example("first.py")[1]


def test_pedpy_measures_the_flow_at_which_people_leave(example, tmp_path):
    names, output = example("evacuation.py")
    assert "150 people crossed" in output
    events = names["crowd"].events
    leaving = events["tick"][events["kind"] == throng.Event.ARRIVED] / 60
    assert names["flow"] == pytest.approx(149 / (leaving[-1] - leaving[0]), rel=0.1)
    assert (tmp_path / "evacuation.png").exists()


def test_the_robot_learns(example):
    before, after = map(int, re.findall(r"(\d+)%", example("robot.py")[1]))
    assert after > before + 20


@pytest.mark.parametrize("page", ["docs/python.md", "bindings/python/README.md"])
def test_the_snippets_run(page, root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(root / "bindings/door.toml", tmp_path)
    snippets, names = re.findall(r"```python\n(.*?)```", (root / page).read_text("utf-8"), re.DOTALL), {}
    assert snippets
    for snippet in snippets:
        exec(compile(snippet, page, "exec"), names)


def test_every_public_name_has_a_docstring():
    things = [getattr(module, name) for module in (throng, throng.gym) for name in module.__all__]
    for thing in filter(callable, things):
        members = [member for name, member in getattr(thing, "__dict__", {}).items() if not name.startswith("_")]
        for each in [thing, *filter(lambda each: inspect.isroutine(each) or isinstance(each, property), members)]:
            assert inspect.getdoc(each), each
