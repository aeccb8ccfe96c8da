import runpy

import pytest

from tests.nuke.pixels import Render

pytestmark = pytest.mark.slow


def test_it_passes_from_the_menu_in_ten_nodes_and_leaves_nothing(nuke):
    nuke.env["nc"] = True
    nuke.root()["proxy"].setValue(True)
    nuke.commands["Bouncelight self-test"]()
    nuke.run_until_idle()
    [report] = nuke.reports
    first, second, third, *lines, last = report.splitlines()
    assert [line for line in lines if not line.startswith("ok: ")] == []
    assert last == f"{len(lines)} of {len(lines)} passed."
    assert (first[:12], second[:28]) == ("Bouncelight ", "Nuke 15.1v1 (nc, interface),")
    assert third.endswith("taken for linear")
    assert (nuke.root().model.children, nuke.messages) == ([], [])
    assert nuke.root()["proxy"].value()


def test_it_says_in_a_terminal_how_nuke_differs(nuke, installed, monkeypatch, capsys):
    monkeypatch.setattr(Render, "blur_size_per_sigma", 3)
    monkeypatch.setattr(Render, "_dilate", lambda render, node: 1 / 0)
    nuke.GUI = False
    with pytest.raises(SystemExit, match="1"):
        runpy.run_path(str(installed[0] / "BouncelightNuke" / "self_test.py"))
    report = capsys.readouterr().out
    assert "FAILED: a Blur is as wide as assumed (its size is 3.00 sigma, against 2.4)" in report
    assert "half the despill (ZeroDivisionError: division by zero)" in report
    assert report.count("FAILED") == 3
    assert "ok: an edit follows its solve" in report


def test_an_engine_that_cannot_start_is_in_the_report(nuke, monkeypatch, tmp_path):
    monkeypatch.setenv("BOUNCELIGHT_PYTHON", str(tmp_path / "gone"))
    nuke.commands["Bouncelight self-test"]()
    nuke.run_until_idle()
    assert "FAILED: the engine starts and solves (EngineError: cannot start" in nuke.reports[0]
