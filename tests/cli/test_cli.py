import inspect
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table

import tls_lk
import tls_lk_command
from tls_lk.cli import main
from tls_lk.cli.arguments import FLAGS_COPY
from tls_lk.cli.options import READER_FLAGS, declared_flags
from tls_lk.periodogram.settings import OPTIONS

QUICK = ["--minimum-period", "2", "--max-candidates", "1"]
LC = tls_lk.simulate(tls_lk.Planet(3.1, 0.04), span=16)
TIME, FLUX = LC.time.value, LC.flux.value


def save(path, header="btjd,flux", columns=(TIME, FLUX)):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, np.transpose(columns), delimiter=",", header=header, comments="", encoding="utf-8")
    return path


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "star.csv")
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


def test_a_temperature_leaves_the_headers_radius(run, real_data):
    flags = ["--minimum-period", 1.2, "--maximum-period", 1.3, "--max-candidates", 1, "--star-teff", 3300]
    assert run("search", real_data / "toi-519_tess_s07.fits", *flags, "--save", "s.fits")[0] == 0
    saved = tls_lk.read_search("s.fits")
    assert (saved.star.radius, saved.star.teff) == pytest.approx((0.251, 3300))
    assert "tls_lk.Star(radius=0.25" in saved.to_script()


def test_search_prints_and_writes_what_python_finds(run, tmp_path):
    flags = ["--star-radius", 0.9, "--star-mass", 0.8, "--maximum-duration", "5h", "--detrend", "18h"]
    outputs = ["--save", "new/s.fits", "--table", "t.ecsv", "--figures", "figures"]
    code, out, err = run("search", "star.csv", *QUICK, *flags, *outputs)
    options = {"star": tls_lk.Star(0.9, 0.8), "maximum_duration": 5 / 24, "detrend": 0.75, "minimum_period": 2}
    direct = tls_lk.read("star.csv").search_transits(max_candidates=1, **options).candidates[0]
    assert (code, err) == (0, "")
    assert "Candidate 0: planet candidate" in out
    assert "--max-candidates 1 was reached" in out
    saved = tls_lk.read_search("new/s.fits")
    assert (saved.star, saved.window.value) == (options["star"], 0.75)
    assert saved.candidates[0].period.value == Table.read("t.ecsv")["period"][0] == pytest.approx(direct.period.value)
    assert (tmp_path / "figures/star.0.png").read_bytes().startswith(b"\x89PNG")
    assert run("search", "star.csv", *QUICK, *outputs[4:])[0] == 2
    assert run("search", "star.csv", *QUICK, *outputs[:4], "--overwrite")[0] == 0
    assert tls_lk.read_search("new/s.fits").star.source == "default"


def test_each_file_is_its_own_star_and_a_bad_one_stops_nothing(run, tmp_path):
    save(tmp_path / "b/Star.csv")
    files = ["flux_unit.csv", "star.csv", "b/Star.csv", "./star.csv"]
    code, _, err = run("search", *files, *QUICK, "--save", "saved", "--table", "t.csv")
    assert code == 1
    assert err.startswith("tls-lk: error: flux_unit.csv does not exist")
    assert sorted(path.name for path in (tmp_path / "saved").iterdir()) == ["Star-2.search.fits", "star.search.fits"]
    assert list(Table.read("t.csv")["status"]) == ["failed", "found", "found"]


def test_wildcards_that_the_shell_has_left_are_expanded(run, tmp_path):
    for name in ("b[1].csv", "a[1].csv", "a1.csv"):
        save(tmp_path / "in" / name)
    code, _, err = run("search", "in/?[1].*", "none*.csv", *QUICK, "--table", "t.csv")
    assert list(Table.read("t.csv")["label"][:2]) == ["a[1]", "b[1]"]
    assert (code, "none*.csv does not exist" in err) == (1, True)


def test_ctrl_c_shows_the_signals_found_so_far(run, monkeypatch):
    def stop_after_one(search, _):
        search.find_next()
        raise KeyboardInterrupt

    monkeypatch.setattr(tls_lk.Search, "run", stop_after_one)
    code, out, _ = run("search", "star.csv", *QUICK)
    assert (code, "Candidate 0: planet candidate" in out) == (130, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--table star.csv --overwrite", "is an input file"),
        ("--table link.csv --overwrite", "is an input file"),
        ("--save other.csv --overwrite", "not a saved search"),
        ("--table other.csv", "--overwrite"),
        ("--table t.xlsx", ".ecsv"),
        ("--table x.fits --save ./x.fits", "both name"),
        ("--save x --figures x", "both a file and a folder"),
        ("--figures star.csv/figures", "not a folder"),
        ("other.csv --save x.fits", "--stitch"),
        ("--minimum-period 5 --maximum-period 2", "--minimum-period (5 d) must be below --maximum-period"),
        ("--minimum-period nan", "not a time"),
        ("--star-radius -1", "--star-radius must be above zero"),
        ("--threads 0", "at least 1"),
        ("--decimal x", "--decimal must be"),
        ("--nonesuch", "--help"),
    ],
)
def test_wrong_usage_is_refused_before_the_search(run, tmp_path, words, message):
    save(tmp_path / "other.csv")
    os.link("star.csv", "link.csv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, out, err = run("search", "star.csv", *words.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("star.csv --max-bytes 100", "Raise --max-bytes"),
        ("star.csv --oversample-factor 1e9", "add --allow-large"),
        ("star.csv --detrend 1min", "--detrend auto"),
        (".", "folder"),
        ("bare.csv", "--flux-unit mag or --flux-unit relative"),
        ("bare.csv star.csv --flux-unit relative --stitch", "--time-format"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_flag(run, tmp_path, words, message):
    save(tmp_path / "bare.csv", "", (TIME, 11 * FLUX))
    code, _, err = run("search", *words.split())
    assert (code, err.count("\n")) == (1, 1)
    assert message in err


def test_a_users_own_words_are_never_turned_into_flags(run):
    err = run("search", "star.csv", "--flux-column", "max_bytes or time_format=1")[2]
    assert "max_bytes or time_format=1" in err


def test_every_declared_option_that_can_be_typed_is_a_flag_in_the_help_and_the_manual(run):
    texts = run("search", "--help")[1], (Path(__file__).parents[2] / "docs/command-line.md").read_text()
    flags = ["--" + name.replace("_", "-") for name in OPTIONS.keys() - {"period"}]
    assert [flag for flag in flags for text in texts if flag not in text] == []


def test_every_option_of_the_reader_is_a_flag():
    assert ["path", *READER_FLAGS] == list(inspect.signature(tls_lk.read).parameters)


def test_stitching_joins_unlike_files(run, tmp_path):
    early, late = TIME < 2008, TIME >= 2008
    ones = np.ones(early.sum())
    columns = (TIME[early], 5e4 * FLUX[early], ones, 500 * ones, 7 * ones, 3 * ones)
    save(tmp_path / "a.csv", "btjd,flux,flux_err,sap_bkg,mom_centr1,sector", columns)
    save(tmp_path / "b.csv", "mjd_tdb,mag", (TIME[late] + 56999.5, 11 - 2.5 * np.log10(FLUX[late])))
    assert run("search", "a.csv", "b.csv", "--stitch", *QUICK, "--save", "s.fits")[::2] == (0, "")
    (found,) = tls_lk.read_search("s.fits").candidates
    assert (found.verdict, found.period.value) == ("planet candidate", pytest.approx(3.1, rel=0.002))
    assert "overlap in time" in run("search", "a.csv", "star.csv", "--stitch", *QUICK)[2]


def test_stitched_mission_files_keep_their_quarters_and_vetting(run, real_data):
    files = [real_data / f"kepler-90_q{quarter}.fits" for quarter in (3, 4, 5)]
    flags = ["--stitch", "--minimum-period", 50, "--max-candidates", 1, "--save", "s.fits"]
    assert run("search", *files, *flags)[::2] == (0, "")
    search = tls_lk.read_search("s.fits")
    assert set(search.snapshot.observations.columns["sector"]) == {3, 4, 5}
    assert {"centroid shift", "background"} <= {check.name for check in search.candidates[0].checks}
    assert search.star.source == "header"


def test_names_and_warnings_are_plain_lines_in_any_encoding(run, tmp_path, monkeypatch):
    path = save(tmp_path / "π\x1b[2J\n\x9b\u202e.csv", columns=(TIME, FLUX - 1))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    code, _, err = run("search", path, *QUICK, "--star-radius", 1)
    out = sys.stdout.buffer.getvalue().decode()
    assert code == 0
    assert out.startswith("Search of \\u03c0\\x1b[2J\\n")
    assert "1 Rsun" in out
    assert "+/-" in out
    assert err.startswith("tls-lk: warning: ")
    assert "--flux-unit" in err
    assert (out.replace("\n", "") + err[:-1]).isprintable()


@pytest.mark.parametrize(("error", "code", "text"), [(KeyboardInterrupt, 130, "interrupted"), (KeyError, 3, "report")])
def test_interruptions_and_faults_show_no_traceback(run, monkeypatch, error, code, text):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(tls_lk.Search, "run", fail)
    outcome, _, err = run("search", "star.csv")
    assert (outcome, err.count("\n")) == (code, 1)
    assert text in err


@pytest.mark.parametrize(("terminal", "flags", "shown"), [(True, [], True), (True, ["-q"], False), (False, [], False)])
def test_progress_shows_only_on_a_terminal(run, monkeypatch, terminal, flags, shown):
    monkeypatch.setattr("tls_lk.common.progress._PATIENCE", -1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert ("%|" in run("search", "star.csv", *QUICK, *flags)[2]) == shown


def test_a_closed_pipe_is_quiet_and_loses_no_output(run, tmp_path, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    # Closing it flushes it once more, as Python's exit does, and that must not fail either.
    with os.fdopen(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert run("search", "star.csv", *QUICK, "--table", "t.csv")[::2] == (141, "")
    assert "planet candidate" in (tmp_path / "t.csv").read_text()


def test_help_and_version(run):
    assert run("--version") == (0, f"tls-lk {tls_lk.__version__}\n", "")
    for command in ([], ["search"], ["batch"], ["follow-up"], ["demo"]):
        code, out, _ = run(*command, "--help")
        assert code == 0
        assert "exit codes" in out
    assert run()[0] == 2


def test_the_quick_helps_copy_of_the_flags_is_up_to_date():
    advice = 'Run: python -c "from tls_lk.cli.options import copy_flags; copy_flags()"'
    assert json.loads(FLAGS_COPY.read_text()) == declared_flags(), advice


@pytest.mark.parametrize("words", ["--help", "--version", "search --help", "batch stars -h", "follow-up -h"])
def test_the_program_gives_its_help_without_loading_the_package(run, monkeypatch, words):
    monkeypatch.setenv("COLUMNS", "100")
    program = "import sys, tls_lk_command; sys.modules['numpy'] = None; tls_lk_command.main()"
    done = subprocess.run([sys.executable, "-c", program, *words.split()], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == run(*words.split())
    assert done.stdout.isascii()


@pytest.mark.parametrize(("words", "code"), [("search missing.csv", 1), ("search -- -h", 1), ("serch --help", 2)])
def test_whatever_is_not_help_reaches_the_package(run, monkeypatch, capsys, words, code):
    monkeypatch.setattr(sys, "argv", ["tls-lk", *words.split()])
    assert tls_lk_command.main() == code
    assert capsys.readouterr().err.startswith("tls-lk: error: ")


def test_the_demo_finds_what_it_put_in(run):
    code, out, err = run("demo")
    assert (code, err) == (0, "")
    assert out.partition("Put in")[2].count("planet candidate") == 2
