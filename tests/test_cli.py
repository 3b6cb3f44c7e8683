import os
import re
import signal
import subprocess
import sys
from html import escape
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

import dsgelab as dl
from dsgelab.cli import main, pictures

AR = """
@#ifndef forward
@#define forward = 0.5
@#endif
var y p (long_name='Price');
varexo e;
parameters rho half mu;
half = 0.3;
rho = 2 * half;
mu = 1;
model;
y = (1 - rho) * mu + rho * y(-1) + e;
p = @{forward} * p(+1) + y;
end;
shocks; var e; stderr 0.8; end;
steady;
varobs y;
estimated_params; mu, normal_pdf, 1, 0.5; end;
stoch_simul;
"""
SHORT = ["--draws", "1500", "--chains", "2"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ar.mod").write_text(AR)
    y = 1.3 + 0.8 * np.random.default_rng(0).standard_normal(40)
    quarters = pd.period_range("1990Q1", periods=40, freq="Q", name="date")
    pd.DataFrame({"y": y, "unused": 1.0}, quarters).to_csv("y.csv")
    return tmp_path


@pytest.fixture
def run(capsys):
    return lambda *words: (main(words), *capsys.readouterr())


def row(text, section, label):
    """The numbers of a table's row."""
    block = text.split(f"\n{section}\n")[1]
    line = re.search(rf"^{re.escape(label)}  +(.*)", block, re.MULTILINE)[1]
    return [float(word) for word in line.split() if word[-1].isdigit()]


def test_solve_prints_the_closed_form(run):
    status, out, err = run("solve", "ar.mod")
    assert (status, err) == (0, "")
    assert row(out, "Steady state", "p") == [2]
    assert [row(out, "Roots", i)[0] for i in "12"] == [0.6, 2]
    assert row(out, "Decision rules", "y(-1)") == pytest.approx([0.6, 0.6 / 0.7], abs=1e-6)
    assert row(out, "Moments", "y") == pytest.approx([1, 1, *0.6 ** np.arange(1, 6)], abs=1e-6)
    assert "ar.mod, line 16 (steady)" in out


def test_options_reach_the_model(run):
    options = ["-Dforward=0.75", "--set", "half=0.4", "--set", "stderr e=1.2", "--order", "2"]
    status, out, err = run("solve", "ar.mod", *options, "--variables", "p")
    assert (status, err) == (0, "")
    assert row(out, "Decision rules", "e") == [2.5] and "y(-1) * e" in out
    assert row(out, "Moments", "p")[:3] == pytest.approx([4, 5, 0.8])


def test_the_way_forward_is_spelled_as_options(run, folder):
    (folder / "load.mod").write_text(AR.replace("mu = 1;", "load values;"))
    status, _, err = run("solve", "load.mod")
    assert status == 2 and "line 10" in err and "--skip" in err and "--set" in err
    status, out, _ = run("solve", "load.mod", "--skip", "10", "--set", "mu=3")
    assert status == 0 and row(out, "Steady state", "y") == [3] and "(load values)" in out


def test_a_warning_is_one_plain_line(run):
    status, _, err = run("solve", "ar.mod", "--set", "rho=1", "-D", "typo")
    assert status == 0 and "--define typo changes nothing" in err and err.count("unit root") == 1
    assert all(line.startswith("dsgelab: warning: ") for line in err.splitlines())


def test_estimate_finds_a_conjugate_posterior_on_the_chosen_sample(run, folder):
    sample = ["--first", "1992", "--last", "1997Q2", "--presample", "2", "--set", "rho=0"]
    status, out, err = run("estimate", "ar.mod", "y.csv", *SHORT, *sample, "--report", "r.html")
    assert (status, err) == (0, "") and "22 periods, 1992Q1 to 1997Q2" in out
    y = pd.read_csv("y.csv")["y"][10:30]
    precision = 1 / 0.5**2 + len(y) / 0.8**2
    exact = (1 / 0.5**2 + y.sum() / 0.8**2) / precision
    mode, mean, sd, _, _, mcse, *_ = row(out, "Posterior", "mu")
    assert mode == pytest.approx(exact, abs=1e-3) and abs(mean - exact) < 4 * mcse
    assert sd == pytest.approx(precision**-0.5, rel=0.15)
    assert (folder / "r.html").read_text(encoding="utf-8").count("<img") == 3


@pytest.mark.parametrize(
    ("options", "rows", "presample", "demeaned"),
    [
        ("", slice(4, 24), 3, True),
        ("--last 1994 --presample 0 --no-prefilter", slice(0, 20), 0, False),
    ],
)
def test_the_files_sample_is_used_unless_options_replace_it(
    run, folder, monkeypatch, options, rows, presample, demeaned
):
    def spy(model, data, **settings):
        seen.update(settings, y=data["y"].to_numpy())
        return estimate(model, data, **settings)

    seen, estimate = {}, dl.estimate
    monkeypatch.setattr("dsgelab.estimate", spy)
    command = "estimation(datafile=y, first_obs=5, nobs=20, presample=3, prefilter=1);"
    (folder / "m.mod").write_text(AR + command)
    words = ["estimate", "m.mod", "y.csv", "--draws", "20", "--chains", "1", *options.split()]
    status, out, err = run(*words, "--set", "mu=0")
    assert status == 0 and "not applied" not in err
    assert ("command: first_obs=5" in out) == demeaned
    y = pd.read_csv("y.csv")["y"].to_numpy()[rows]
    assert seen["presample"] == presample and seen["y"] == pytest.approx(y - demeaned * y.mean())


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("estimation(first_obs=30, nobs=12);", "first_obs=30, nobs=12, but the data have rows 1"),
        ("estimation(first_obs=41);", "rows 1 to 40"),
        ("estimation(prefilter=1);", "the steady state of 'y' is 1"),
        ("estimation(nobs=[20:30]);", "nobs=[20:30] is not applied"),
        ("options_.nobs = 20;", "options_.nobs=20 is not applied"),
    ],
)
def test_a_sample_that_cannot_be_used_is_named(run, folder, command, message):
    (folder / "m.mod").write_text(AR.replace("stoch_simul;", command))
    assert message in run("estimate", "m.mod", "y.csv", "--draws", "20", "--chains", "1")[2]


def test_exported_tables_have_numbers_and_no_formulas(run, folder):
    (folder / "ar.mod").write_text(AR.replace("Price", "=1+1\x07"))
    assert run("solve", "ar.mod", "--tables", "t.xlsx")[::2] == (0, "")
    tables = pd.read_excel("t.xlsx", sheet_name=None, index_col=0)
    assert tables["Decision rules"].loc["y(-1)", "p"] == pytest.approx(0.6 / 0.7, abs=1e-6)
    description = openpyxl.load_workbook("t.xlsx")["Steady state"]["C3"]
    assert (description.value, description.data_type) == (r"=1+1\x07", "s")


def test_data_options_and_the_seed(run, folder):
    (folder / "bare.txt").write_text("1,5\n-\n0,25\n2,0\n1,0\n")
    words = ["estimate", "ar.mod", "bare.txt", "--names", "y", "--separator", ";", "--decimal", ","]
    words += ["--missing", "-", "--last", "4", "--draws", "20", "--chains", "1"]
    status, out, err = run(*words)
    assert status == 0 and row(out, "Data", "y")[0] == 1.25 and "not converged" in err
    assert out == run(*words)[1] != run(*words, "--seed", "1")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "required: COMMAND"),
        ("solve none.mod", "no file 'none.mod'"),
        ("solve .", "is a folder"),
        ("solve ar.mod --order 0", "from 1 to"),
        ("solve ar.mod --set rho", "a name and a number"),
        ("solve ar.mod --set rho=nan", "a name and a number"),
        ("solve ar.mod --set hal=1", "half"),
        ("solve ar.mod --set y=1", "not a parameter"),
        ("solve ar.mod -D forward=[[1]]", "flat list"),
        ("solve ar.mod -D forward=2", "stable"),
        ("solve ar.mod --variables q", "not a variable"),
        ("solve ar.mod --hp -1", "-1"),
        ("estimate ar.mod y.csv --skip 18", "nothing to estimate"),
        ("estimate ar.mod y.csv --columns unused", "observes 'y'"),
        ("estimate ar.mod y.csv --first 1980Q1", "1990Q1 to 1999Q4"),
        ("estimate ar.mod y.csv --first 1990Q5", "1990Q1 to 1999Q4"),
        ("estimate ar.mod y.csv --first 1995 --last 1994", "comes after"),
        ("estimate ar.mod y.csv --seed -1", "at least 0"),
        ("estimate ar.mod y.csv --jobs 0", "--jobs"),
        ("estimate ar.mod y.csv --report no/r.html", "folder does not exist"),
        ("estimate ar.mod y.csv --report y.csv/r.html", "cannot be written"),
        ("estimate ar.mod y.csv --report y.csv", "input"),
        ("estimate ar.mod y.csv --report notes.tex", ".html"),
        ("estimate ar.mod y.csv --tables t.csv", ".xlsx"),
    ],
)
def test_a_mistake_gives_one_message_before_any_long_work(run, monkeypatch, words, message):
    monkeypatch.setattr("dsgelab.estimate", None)
    status, out, err = run(*words.split())
    assert (status, out) == (2, "") and err.count("dsgelab: ") == 1 and message in err


def test_no_input_is_overwritten(run, folder):
    os.link("ar.mod", "link.html")
    (folder / "part.html").write_text(AR)
    (folder / "main.mod").write_text('@#include "part.html"')
    for model, report in [("ar.mod", "link.html"), ("main.mod", "part.html")]:
        status, _, err = run("solve", model, "--report", report)
        assert status == 2 and "input" in err and (folder / report).read_text() == AR


@pytest.mark.parametrize(
    ("fault", "code"), [(OSError(28, "No space"), 2), (KeyboardInterrupt, 130)]
)
def test_a_failed_write_leaves_the_old_report(run, folder, monkeypatch, fault, code):
    def fail(_):
        raise fault

    (folder / "r.html").write_text("old")
    before = set(folder.iterdir())
    monkeypatch.setattr(os, "fsync", fail)
    status, out, err = run("solve", "ar.mod", "--report", "r.html")
    assert status == code and "Moments" in out and err.count("\n") == 1
    assert (folder / "r.html").read_text() == "old" and set(folder.iterdir()) == before


def test_text_from_a_file_stays_text(run, folder):
    name = "=1+1 <b>R&D</b> $\\nosuch{$ \x1b[31m\x9b\u202e 产出"
    text = AR.replace("Price", name).replace("steady;", "disp('<i>\x07</i>')")
    (folder / "a&b.mod").write_text(text, encoding="utf-8")
    status, out, err = run("solve", "a&b.mod", "--report", "r.html")
    page = (folder / "r.html").read_text(encoding="utf-8")
    assert (status, err) == (0, "") and not re.search("[\x07\x1b\x9b\u202e]", out + page)
    assert r"\x1b[31m" in out and "&#8288;" + escape(name[:15]) in page and "a&amp;b.mod" in page
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert not {"b", "i", "script"} & {tag for tag, _ in tags}
    links = [found[key] for _, found in tags for key in ("src", "href") if key in found]
    assert all(link.startswith(("data:", "#")) for link in links) and "<img" in page


def test_the_figure_has_the_responses_and_says_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(pictures, "MAX_PANELS", 1)
    monkeypatch.setattr(pictures, "_png", lambda figure: figure.axes)
    [(caption, [axis])] = pictures.response_pictures(dl.perturb(dl.read_mod("ar.mod")), "yp", 5)
    assert "first 1 of 2" in caption
    assert axis.lines[-1].get_ydata() == pytest.approx(0.8 * 0.6 ** np.arange(5))


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_gives_one_line_and_the_report(folder):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "dsgelab", "solve", "ar.mod", "--report", "r.html"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 141 and "Traceback" not in done.stderr and "closed" in done.stderr
    assert (folder / "r.html").exists()


def test_another_method_is_checkpointed_and_saved(run, folder):
    command = ["estimate", "ar.mod", "y.csv", "--method", "smc", "--particles", "300"]
    command += ["--checkpoint", "run", "--save", "mu.posterior", "--report", "r.html"]
    status, out, _ = run(*command)
    saved = dl.load_posterior("mu.posterior")
    assert (status, saved.method) == (0, "smc") and "r_hat" not in out
    assert row(out, "Posterior", "mu")[1] == pytest.approx(saved.draws["mu"].mean(), rel=1e-3)
    assert run(*command)[1] == out
    status, _, err = run(*command, "--set", "rho=0.1")
    assert status == 2 and "differs in the model" in err
    status, _, err = run("estimate", "ar.mod", "y.csv", "--save", "y.csv")
    assert status == 2 and "one of the input files" in err


def test_ctrl_c_during_a_chain_prints_the_draws_so_far(run, monkeypatch):
    def save(_, state):
        if "block/1/0" in state:
            raise KeyboardInterrupt

    monkeypatch.setattr("dsgelab.workflow.sampling.run.Run.save", save)
    status, out, err = run("estimate", "ar.mod", "y.csv", *SHORT)
    assert status == 130 and "1,878 draws" in out and "interrupted after 939" in err


def test_ctrl_c_gives_one_line(run, monkeypatch):
    monkeypatch.setattr("dsgelab.estimate", lambda *_, **__: signal.default_int_handler(2, None))
    assert run("estimate", "ar.mod", "y.csv") == (130, "", "dsgelab: Interrupted.\n")
