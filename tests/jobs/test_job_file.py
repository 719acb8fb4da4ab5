from datetime import UTC, datetime
from pathlib import Path

import pytest

from support.command_line import tightknit
from tightknit._errors import InputError
from tightknit._jobs.job_file import read_job_file

CLIQUES = '[jobs.a]\nalgorithm = "maximal_cliques"\n'
SIGNIFICANT = '[jobs.a]\nalgorithm = "significant_cliques"\n'
PLEXES = '[jobs.a]\nalgorithm = "count_plexes"\n'


def test_version_1_keeps_its_meaning():
    complexes, depth = read_job_file(Path(__file__).with_name("version-1.toml"))
    assert (complexes.set_name, complexes.job.refinement["merge"]) == ("likely complexes", 0.6)
    assert complexes.job.arguments["min_probability"] == 0.1
    assert complexes.job.source.options["scale"] == 1000
    assert complexes.job.write["atomic"] is False
    assert complexes.schedule.next_after(datetime(2026, 1, 1, tzinfo=UTC)) == datetime(2026, 1, 1, 1, 30, tzinfo=UTC)
    assert (depth.set_name, depth.job.refinement["merge"], depth.schedule) == ("coreNumber", False, None)
    assert depth.job.source.options["parameters"] == {"year": 2020}


@pytest.mark.parametrize("day", [datetime(2026, 3, 28, 12, tzinfo=UTC), datetime(2026, 10, 24, 12, tzinfo=UTC)])
def test_a_nightly_job_runs_once_when_the_clocks_change(day):
    schedule = read_job_file(Path(__file__).with_name("version-1.toml"))[0].schedule
    first = schedule.next_after(day).astimezone(UTC)
    assert (first.day, schedule.next_after(first).day) == (day.day + 1, day.day + 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"version = 2\n{CLIQUES}", "has version 2.*Upgrade"),
        (f"# no version\n{CLIQUES}", "version is required"),
        ("", "jobs is required"),
        ("[jobs.a", "not valid TOML"),
        ('[jobs.a]\nalgorithm = "maximal_clique"', r"\[jobs.a\] .*Did you mean 'maximal_cliques'"),
        ('[jobs.a]\nalgorithm = "uncertain_cliques"', "min_probability is required"),
        ('[jobs.a]\nalgorithm = "quasi_cliques"\nparameters = {gamma = 9, min_size = 4}', "gamma must be"),
        ('[jobs.a]\nalgorithm = "core_numbers"\nmerge = true', "merge is for communities"),
        (CLIQUES + "parameters.minsize = 3", r"\[jobs.a.parameters\] .*Did you mean 'min_size'"),
        (CLIQUES + 'parameters.min_size = "3"', "min_size must be a whole number"),
        (CLIQUES + "parameters.min_size = -1", "min_size must be a whole number of at least"),
        (PLEXES + "parameters = {missing = 0, sizes = [3, 0]}", "Each of sizes must be"),
        (PLEXES + "parameters = {missing = 2, sizes = 4}", "smallest valid size"),
        (PLEXES + "parameters.sizes = []", "sizes is empty"),
        (SIGNIFICANT + "parameters.expected.x = -1", r"expected\['x'\] must be"),
        (SIGNIFICANT + "parameters = {min_chi_square = 5, max_p_value = 0.1}", "not both"),
        (SIGNIFICANT + "parameters = {max_p_value = 2, expected = {x = 1, y = 2}}", "max_p_value must be"),
        (CLIQUES + "parameters.timeout = 0", "timeout must be"),
        (CLIQUES + "projection.scale = 10", "needs probability"),
        (CLIQUES + 'projection = {query = "x", nodes = "A"}', "nodes does not go with query"),
        (CLIQUES + 'projection = {query = "x", aggregate = "total"}', "aggregate must be"),
        (CLIQUES + 'projection = {query = "x", scale = 0}', "scale must be"),
        (CLIQUES + 'projection = {query = "x", default = -1}', "default must be"),
        (CLIQUES + 'write.allow_empty = "false"', "allow_empty must be true or false"),
        (CLIQUES + 'write.label = "TightknitRequest"', "reserved"),
        (CLIQUES + "merge = 2", "merge must be"),
        (CLIQUES + 'schedule = "daily"', "five cron fields"),
        (CLIQUES + 'schedule = "0 0 31 2 *"', "five cron fields"),
        (CLIQUES + 'schedule = "@daily"\ntimezone = "Paris"', "timezone must be"),
        (CLIQUES + '[jobs.b]\nalgorithm = "core_numbers"\nwrite = "a"', "both write the set 'a'"),
    ],
)
def test_mistakes(job_file, text, message):
    with pytest.raises(InputError, match=message):
        read_job_file(job_file(text))


def test_every_mistake_is_listed_and_no_value_repeated(job_file):
    outcome = tightknit("run", job_file(CLIQUES + 'password = "s3cret"\n[jobs.b]\nalgorithm = 1'))
    assert outcome.code == 2
    assert "[jobs.a] There is no setting 'password'" in outcome.error()
    assert "[jobs.b] algorithm must be" in outcome.error()
    assert "s3cret" not in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [("significant_cliques", "{expected = {x = 1, y = 2}}"), ("spectral_communities", "{clusters = 100}")],
)
def test_what_depends_on_the_graph_is_left_to_the_run(job_file, algorithm, parameters):
    assert read_job_file(job_file(f'[jobs.a]\nalgorithm = "{algorithm}"\nparameters = {parameters}'))


def test_check_needs_no_database(job_file):
    assert tightknit("run", job_file(CLIQUES), "--check").json()["jobs"] == ["a"]


def test_a_motif_chooses_the_projection(job_file):
    [named] = read_job_file(job_file('[jobs.a]\nalgorithm = "motif_cliques"\nparameters.motif = "(:A)-[:R]->(:B)"'))
    assert (named.job.source.options["nodes"], named.job.source.options["relationships"]) == (("A", "B"), ("R",))


@pytest.mark.parametrize("option", ["scale = 10", "min_weight = 2", "default = 5", "min_weight = 2, scale = 10"])
def test_a_querys_options_may_rely_on_its_columns(job_file, option):
    [named] = read_job_file(job_file(CLIQUES + f'projection = {{query = "x", {option}}}'))
    assert named.job.source.options[option.split()[0]] is not None
