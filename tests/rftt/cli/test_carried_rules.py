"""A solution carries its rules into verify, plan and report, and can never loosen the user's own."""

import itertools
import json
import os
from dataclasses import replace

import pytest

import rftt
import verify

SITES = (
    "name,lat,lon,turnover,service (min),open days\n"
    "Depot,52.20,0.12,,,\n"
    "Mill,52.24,0.07,3,15,\n"
    'Market,52.17,0.18,7,,"Tue, Thu"\n'
    "Inn,52.19,0.02,5,,\n"
)
OPTIONS = {
    "open": ("--closed", "sat,sun"),
    "turnover_in": ("--turnover-in", "working-days"),
    "speed": ("--speed", "30"),
    "service": ("--service", "5"),
    "day_limit": ("--day-limit", "70"),
}
WEEKDAYS = {"days": [1, 2, 3, 4, 5], "every": 7}
STAR = {"depot": "0", "turnover": {"1": 3, "2": 3}, "edges": [["0", "1", 200], ["0", "2", 300]]}


def flags(keys):
    return [word for key in keys for word in OPTIONS[key]]


@pytest.fixture
def solved(run, tmp_path):
    """Solve an instance with some options, and return the solution's path."""

    def solve(instance, *options):
        run("solve", instance, *options, "--workers", 1, "-o", tmp_path / "solution.json")
        return tmp_path / "solution.json"

    return solve


@pytest.fixture
def sites(save):
    return save("sites.csv", SITES)


@pytest.fixture
def star(save):
    return save("star.json", STAR)


def test_any_of_the_options_may_be_left_out(run, sites, solved):
    solution = solved(sites, *flags(OPTIONS))
    cost = json.loads(solution.read_text())["cost"]
    for count in range(len(OPTIONS) + 1):
        for repeated in itertools.combinations(OPTIONS, count):
            verdict = run("verify", sites, solution, *flags(repeated), "--json").json()
            assert (verdict["proof"], verdict["avg"], "rules_not_taken" in verdict) == (
                "checked",
                cost,
                False,
            )
            assert verdict.get("rules_from_solution", {}).keys() == OPTIONS.keys() - repeated


def test_every_output_says_what_was_taken(run, sites, solved, tmp_path):
    solution, page = solved(sites, *flags(["open", "speed", "service"])), tmp_path / "page.html"
    said = (
        "taken from the solution: closed on Saturday, Sunday; service costs at 2 clients; minutes at 30 km/h"
    )
    taken = {"open": WEEKDAYS, "service": {"Market": 5, "Inn": 5}, "speed": 30}
    for command in (["verify"], ["plan"], ["report", "-o", page]):
        result = run(*command, sites, solution)
        assert (result.code, said in result.out + result.err, "warning" in result.err) == (0, True, False)
        assert run(*command, sites, solution, "--json").json()["rules_from_solution"] == taken
    assert said in page.read_text()


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("matrix.csv", ",depot,a,b\ndepot,0,1,5\na,5,0,4\nb,1,5,0\n", ["--directed"]),
        ("plane.csv", "name,x,y\ndepot,0,0\na,3,0\nb,0,4\n", ["--cost-unit", "km", "--speed", "30"]),
        ("plane.csv", "name,x,y\ndepot,0,0\na,3,0\nb,0,4\n", ["--cost-unit", "s", "--service", "2min"]),
    ],
)
def test_the_file_is_read_as_it_was_for_the_solution(run, save, solved, name, text, options):
    instance = save(name, text)
    solution = solved(instance, "--turnover", 2, *options)
    for repeated in ([], options[:2], options[2:]):
        result = run("verify", instance, solution, "--turnover", 2, *repeated)
        assert (result.code, "asymmetric" in result.err) == (0, False)


@pytest.mark.parametrize(
    "options", [["--closed", "sat,sun"], ["--counts", "exact"], ["--closed", "sun", "--counts", "gaps"]]
)
def test_a_count_of_visits_is_read_as_it_was_for_the_solution(run, save, solved, options):
    sites = save("sites.csv", "name,x,y,visits a week\nDepot,0,0,\nMill,3,0,5\n")
    assert run("verify", sites, solved(sites, *options)).code == 0


def test_a_solution_with_counts_settles_what_a_bare_frequency_is(run, save, solved):
    sites = save("sites.csv", "name,x,y,Frequency\nDepot,0,0,\nMill,3,0,5\n")
    verdict = run("verify", sites, solved(sites, "--counts", "exact"), "--json").json()
    assert (verdict["proof"], list(verdict["rules_from_solution"])) == ("checked", ["visit_count"])


def test_a_limit_with_a_unit_gets_the_speed_that_it_needs(run, sites, solved):
    solution = solved(sites, "--speed", 30, "--day-limit", "2h")
    assert run("verify", sites, solution, "--day-limit", "2h").code == 0


@pytest.mark.parametrize(("in_file", "options"), [({"day_limit": 700}, []), ({}, ["--day-limit", "700"])])
def test_the_users_own_rule_wins_with_a_notice(run, save, star, solved, in_file, options):
    solution = solved(star, "--closed", "sat,sun", "--day-limit", 1000)
    call = ("verify", save("tight.json", STAR | in_file), solution, *options)
    verdict = run(*call, "--json").json()
    assert (verdict["feasible"], verdict["rules_from_solution"]) == (False, {"open": WEEKDAYS})
    assert list(verdict["rules_not_taken"]) == ["day_limit"]
    assert "'at most 1000 a day', but the command or the instance file says 'at most 700" in run(*call).out


@pytest.mark.parametrize(
    ("own", "options", "forged"),
    [
        ({"day_limit": 700}, [], {"day_limit": 1000}),
        ({"day_limit": 700}, [], {"speed": 30}),
        ({"day_limit": 7}, [], {"speed": 30}),
        ({}, ["--day-limit", "700"], {"speed": 30, "day_limit": 700}),
        ({}, ["--day-limit", "700min"], {"unit": "s"}),
        ({}, ["--day-limit", "1100", "--service", "60min"], {"unit": "h"}),
        ({"day_limit": 1.5}, ["--speed", "30"], {"unit": "ft", "speed": 30}),
        ({"day_limit": 1000, "service": {"1": 9}}, [], {"service": {"1": 1}}),
        ({"open": {"days": [1, 2], "every": 3}}, [], {"open": {"days": [1, 3], "every": 3}}),
        ({"client_open": {"1": {"days": [1], "every": 3}}}, [], {"client_open": {"1": WEEKDAYS}}),
        ({"open": WEEKDAYS}, [], {"open": WEEKDAYS, "turnover_in": "working-days"}),
        ({}, ["--closed", "sat,sun"], {"open": {"days": [1], "every": 7}, "turnover_in": "working-days"}),
    ],
)
def test_a_forged_rule_cannot_loosen_the_users_own(run, save, own, options, forged):
    instance = save("own.json", STAR | own)
    claims = {"objective": "avg", "status": "feasible", "cost": "1000/3", "lower_bound": "0"}
    solution = save(
        "forged.json", claims | {"schedule": {"days": [[], [], ["1", "2"]]}, "made_under": forged}
    )
    verdict = run("verify", instance, solution, *options, "--json").json()
    alone = run("verify", instance, solution, *options, "--json", "--no-solution-rules").json()
    assert (verdict["feasible"], verdict["broken_rules"]) == (False, alone["broken_rules"])
    assert "rules_from_solution" not in verdict and verdict["rules_not_taken"]


def test_a_files_own_limit_never_becomes_minutes(run, save, star, solved):
    own = save("own.json", STAR | {"day_limit": 700, "unit": "m"})
    result = run("verify", own, solved(star, "--speed", 30), "--service", "5min")
    assert (result.code, "give --speed" in result.err) == (2, True)


def test_costs_in_lengths_are_not_taken_for_minutes(run, star, solved):
    solution = solved(star, "--day-limit", 700, "--service", 5)
    verdict = run("verify", star, solution, "--speed", 30, "--json").json()
    assert ("rules_from_solution" in verdict, set(verdict["rules_not_taken"])) == (
        False,
        {"service", "day_limit"},
    )


def test_rules_that_do_not_fit_the_file_are_left_out(run, save, star, solved):
    data = json.loads(solved(star).read_text())
    solution = save("forged.json", data | {"made_under": {"directed": True, "service": {"gone": 1}}})
    verdict = run("verify", star, solution, "--json").json()
    assert (verdict["proof"], set(verdict["rules_not_taken"])) == ("checked", {"directed", "service"})


def test_the_verdict_does_not_repeat_the_solutions_own_words(run, save, star, solved):
    data = json.loads(solved(star, "--day-limit", 700).read_text())
    printed = run("verify", star, save("forged.json", data | {"rules": ["no rule at all"]})).out
    assert ("at most 700 a day" in printed, "no rule at all" in printed) == (True, False)


@pytest.mark.parametrize("options", [["--day-limit", 500], ["--closed", "fri-sun"]])
def test_no_plan_carries_its_rules(run, star, solved, options):
    proof = solved(star, *options)
    result = run("verify", star, proof)
    assert (result.code, "taken from the solution" in result.out) == (0, True)
    assert len(run("verify", star, proof, "--json").json()["rules_from_solution"]) == 1
    assert run("verify", star, proof, "--no-solution-rules").code == 1


@pytest.mark.parametrize(
    "options",
    [["--trade-off", "--plans", 2], ["--objective", "max"], ["--objective", "max", "--day-limit", 700]],
)
def test_only_the_users_rules_are_carried_and_no_limit_of_the_solvers(run, star, solved, options):
    verdict = run("verify", star, solved(star, "--service", 1, *options), "--json").json()
    limit = {"day_limit": 700} if "--day-limit" in options else {}
    assert (verdict["proof"], verdict["rules_from_solution"]) == (
        "checked",
        {"service": {"1": 1, "2": 1}} | limit,
    )


def test_rules_in_words_alone_get_a_warning(run, save, star, solved):
    data = json.loads(solved(star, "--day-limit", 700).read_text())
    del data["made_under"]
    result = run("verify", star, save("released.json", data))
    assert "do not apply now: 'at most 700 a day'" in result.err
    assert "taken from" not in result.out


def test_a_start_brings_no_rules(run, star, solved):
    result = run("solve", star, "--start-from", solved(star, "--day-limit", 700), "--json")
    assert ("made_under" in result.json(), "do not apply now" in result.err) == (False, True)


def test_python_judges_the_instance_that_it_is_given():
    plain, limited = rftt.Instance.from_dict(STAR), rftt.Instance.from_dict(STAR | {"day_limit": 700})
    solution = rftt.Solution.from_dict(rftt.solve(limited, "max").to_dict())
    assert solution.made_under == limited.rules
    assert verify.check(plain.with_limit(500), solution).proof == "failed"
    over_the_limit = replace(rftt.solve(plain), made_under=limited.rules)
    assert [verify.check(own, over_the_limit).proof for own in (plain, limited)] == ["checked", "failed"]


def test_a_solution_without_rules_carries_nothing(run, star):
    assert {"rules", "made_under"}.isdisjoint(run("solve", star, "--cost-unit", "km", "--json").json())


def test_a_solution_may_come_through_a_pipe_in_utf16(run, star, solved):
    reader, writer = os.pipe()
    os.write(writer, solved(star, "--day-limit", 700).read_text().encode("utf-16"))
    os.close(writer)
    result = run("verify", star, f"/dev/fd/{reader}", "--json")
    os.close(reader)
    assert (result.code, result.json()["rules_from_solution"]) == (0, {"day_limit": 700})


@pytest.mark.parametrize("rules", [[], {"limit": 5}, {"day_limit": -1}, {"service": 3}, {"unit": []}])
def test_malformed_rules_are_refused(run, save, star, solved, rules):
    result = run(
        "verify", star, save("bad.json", json.loads(solved(star).read_text()) | {"made_under": rules})
    )
    assert (result.code, 'bad.json: "made_under" of the solution' in result.err) == (2, True)
