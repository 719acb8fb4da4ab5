"""What a search says about the work that is left."""

import itertools
import math

import networkx as nx
import pytest

import tightknit as tk
from support.command_line import tightknit
from support.graphs import moon_moser
from tightknit._engine import advice, run
from tightknit._engine.forecast import Forecast
from tightknit._engine.scheduler import terms
from tightknit._engine.tasks import Pacing
from tightknit._jobs.job_file import in_job_file
from tightknit._jobs.request_format import in_request
from tightknit._support.messages import collecting_warnings, showing_advice

TICKS = [tick / 20 for tick in range(1, 2000)]


def forecasts(done):
    forecast = Forecast()
    return {seconds: forecast.seconds_left(seconds, done(seconds)) for seconds in TICKS}


@pytest.mark.parametrize(("head_start", "known_from"), [(0, 1), (0.95, 35)])
def test_steady_work_is_forecast_whatever_share_of_the_roots_was_free(head_start, known_from):
    left = forecasts(lambda seconds: head_start + (1 - head_start) * seconds / 100)
    assert all(left[seconds] == pytest.approx(100 - seconds) for seconds in TICKS if seconds >= known_from)


@pytest.mark.parametrize(
    "done",
    [
        lambda seconds: 0.0,
        lambda seconds: min(5 * seconds, 0.95),
        lambda seconds: 1 - 0.05 / (1 + 10 * seconds),
        lambda seconds: 1 - math.exp(-3 * seconds),
        lambda seconds: 0.9 + 0.005 * math.log(seconds),
    ],
)
def test_work_that_stalls_or_keeps_getting_harder_is_not_forecast(done):
    assert set(forecasts(done).values()) == {None}


def test_a_forecast_that_fails_is_withdrawn():
    left = forecasts(lambda seconds: min(seconds / 10, 0.95))
    assert left[5] == pytest.approx(5)
    assert {left[seconds] for seconds in TICKS if seconds > 15} == {None}


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(advice, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(run, "SETTLING_SECONDS", 0)


@pytest.fixture(scope="module")
def endless():
    return tk.Graph.from_networkx(moon_moser(30))


@pytest.mark.parametrize(
    ("search", "arguments"), [(tk.maximal_cliques, {}), (tk.quasi_cliques, {"gamma": 0.9, "min_size": 10})]
)
def test_a_hopeless_search_is_neither_nearly_done_nor_stuck(search, arguments):
    graph = nx.disjoint_union(nx.gnp_random_graph(400, 0.8, seed=1), nx.caveman_graph(800, 12))
    fractions = []

    def watch(fraction):
        fractions.append(fraction)
        if len(set(fractions)) > 5:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        search(tk.Graph.from_networkx(graph), **arguments, top=3, threads=2, timeout=120, progress=watch)
    assert fractions == sorted(fractions)
    assert fractions[-1] < 0.5


@pytest.mark.filterwarnings("ignore::tightknit.IncompleteWarning")
def test_the_bar_has_no_percentage_while_the_time_left_is_unknown(endless, impatient, capsys, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "120"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr("tightknit._engine.progress._INTERVAL_SECONDS", 0)
    tk.maximal_cliques(endless, limit=1_000_000, threads=1, progress=True)
    shown = capsys.readouterr().err
    assert "time left unknown" in shown
    assert "found; largest so far: 30" in shown
    assert "%" not in shown


@pytest.mark.filterwarnings("ignore::tightknit.IncompleteWarning")
def test_advice_is_logged_once_a_call(endless, impatient, caplog):
    for _ in range(2):
        tk.maximal_cliques(endless, limit=100_000)
    first, _ = (message for message in caplog.messages if "Compiling" not in message)
    assert first.endswith(
        "its end is not in sight. To shorten it, raise min_size, set containing, or use a smaller or sparser graph."
        " To bound it, set timeout."
    )


@pytest.mark.parametrize(("spelling", "name"), [(in_job_file, "min_size"), (in_request, "minSize")])
def test_advice_is_spelled_for_jobs_and_requests(endless, impatient, spelling, name):
    said = []
    with showing_advice(said.append, spelling), collecting_warnings():
        tk.quasi_cliques(endless, gamma=0.97, min_size=30, limit=10)
    (text,) = said
    assert f"raise gamma or {name}," in text


def test_advice_is_spelled_in_flags(impatient, tmp_path):
    nx.to_pandas_edgelist(moon_moser(30)).to_csv(tmp_path / "edges.csv", index=False)
    outcome = tightknit("maximal-cliques", "--edges", str(tmp_path / "edges.csv"), "--limit", "5")
    assert outcome.err.count("raise --min-size, set --containing,") == 1


@pytest.mark.parametrize(("seconds", "left", "said"), [(9, None, 0), (10, 20, 0), (10, 600, 1), (10, None, 1)])
def test_only_a_search_that_will_not_end_soon_gets_advice(seconds, left, said):
    with collecting_warnings() as given, advice.advising_on({"missing": 1}):
        advice.advise_if_slow(seconds, left)
    assert ["lower missing" in str(each) for each in given] == [True] * said


def test_tasks_are_split_only_while_workers_are_short_of_them_and_lengthen_as_they_fill():
    assert terms(Pacing(), 1, 1) == (1, Pacing())
    for workers in (2, 512):
        offered = [terms(Pacing(), workers, tasks) for tasks in range(1, 4 * workers + 1)]
        assert offered[0][0] >= 4
        assert offered[-1] == (1, Pacing())
        for (pieces, pacing), (fewer, longer) in itertools.pairwise(offered):
            assert fewer <= pieces
            assert longer.time_slice >= pacing.time_slice
