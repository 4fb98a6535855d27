"""A dispatcher's day on the command line, with and without routes."""

import csv
import re
import subprocess
from pathlib import Path

import pytest

from services.cli.moves import parse_move
from tests.cli.samples import PROGRAM
from tests.support.processes import ROOT
from tripfold.model.errors import InputError

QUICK = ("--max-iterations", "2", "--time-limit", "600")
FLEET = "id,size,count,shift_start,shift_end,cost_per_trip,Driver\nvan,2,2,08:00,20:00,10,Ana\n"
# Pairs that belong together, by their time or by their place. Four trips keep two vans out past 08:30.
TIMES = {"A": 100, "B": 100, "C": 80, "D": 80, "E": 60, "F": 60, "G": 50, "H": 50, "N": 40}


class Day:
    def __init__(self, tripfold, routes):
        self.run, self.routes = tripfold, routes
        Path("fleet.csv").write_text(FLEET)
        self.write("orders.csv", "ABCDEFGH")
        self.write("late.csv", "N")
        depot = ("--depot", "50,10") if routes else ()
        self.first = self.job("submit", "orders.csv", "--fleet", "fleet.csv", *depot, *QUICK)

    def write(self, name, ids):
        cells = {id: f"{50 + TIMES[id] / 400},10" if self.routes else TIMES[id] for id in ids}
        header = "id,size,lat,lon\n" if self.routes else "id,size,time\n"
        Path(name).write_text(header + "".join(f"{id},1,{cell}\n" for id, cell in cells.items()))

    def job(self, *arguments):
        [id] = self.run(*arguments).out.split()
        self.run("status", id, "--wait")
        return id

    def replan(self, id, *arguments, now="08:10"):
        return self.job("replan", id, "--now", now, *arguments, *QUICK)

    def plan(self, id):
        return self.run("result", id, "--json").json

    def trips(self, id, *, left):
        """Those that leave first, or the others."""
        return [trip for trip in self.plan(id)["trips"] if (trip["start"] == 480) == left]

    def lines(self, *arguments, expect=0):
        return [" ".join(line.split()) for line in self.run(*arguments, expect=expect).out.splitlines()]


@pytest.fixture(params=[False, True], ids=["trips", "routes"])
def day(remote, request):
    return Day(remote, request.param)


@pytest.fixture
def plain(remote):
    return Day(remote, routes=False)


def trip_of(plan, package):
    return next(trip for trip in plan["trips"] if package in trip["packages"])


def test_a_breakdown_brings_orders_back_for_a_hired_van(day):
    gone = day.trips(day.first, left=True)
    broken, other = gone
    Path("hired.csv").write_text("id,size,shift_start,shift_end,Driver\nhired,2,08:00,20:00,Bo\n")
    back = broken["packages"][0]
    events = (
        "--out-of-service",
        "van",
        "--returned",
        back,
        "--vehicles",
        "hired.csv",
        "--lead-time",
        "5 min",
    )
    second = day.replan(day.first, "late.csv", *events)
    plan = day.plan(second)
    ahead = [trip for trip in plan["trips"] if trip["start"] > 480]
    assert {trip["vehicle"] for trip in ahead} == {"hired"} and min(trip["start"] for trip in ahead) == 495
    assert {trip["id"] for trip in plan["trips"] if trip not in ahead} == {trip["id"] for trip in gone}

    lines = day.lines("result", second, "--all")
    assert any(line.startswith(f"{broken['id']} left van #1 08:00") for line in lines)
    assert any(
        line.startswith("Changes at 08:10: ") and "1 package added, 0 removed, 1 returned" in line
        for line in lines
    )
    for package, was in (("N", "new"), (back, "returned")):
        assert any(
            line.startswith(f"{package} 1 {was} trip {trip_of(plan, package)['id']}, hired at")
            for line in lines
        )
    assert any(
        line.startswith(f"Out of service van since 08:10, during trip {other['id']};") for line in lines
    )
    assert "No trip was started or changed before 08:15, so that loading can finish." in lines
    day.run("result", second, "-o", "sheets.html")
    assert "Bo" in re.findall(r"\w+", Path("sheets.html").read_text())

    repaired = day.plan(day.replan(second, "--in-service", "van#2", now="08:20"))
    assert [(out["vehicle"], out["unit"]) for out in repaired["out_of_service"]] == [("van", 1)]


def test_a_lock_lasts_until_it_is_lifted(plain):
    held = plain.trips(plain.first, left=False)[0]
    second = plain.replan(plain.first, "--locked", held["id"])
    assert any(line.startswith(f"{held['id']} locked") for line in plain.lines("result", second))
    cancel = ("--remove", held["packages"][0])
    assert "is locked" in plain.run("replan", second, "--now", "08:20", *cancel, expect=2).err
    third = plain.replan(second, *cancel, "--unlocked", held["id"], now="08:20")
    assert f"{held['packages'][0]} removed" in plain.lines("result", third)


def test_a_replaced_plan_names_the_current_one_and_a_branch_what_it_lacks(day):
    second = day.replan(day.first, "late.csv")
    notice = f"replaced; the current plan is {second}"
    assert notice in day.run("result", day.first, "--json").err
    assert f"Revision 1, {notice}" in day.lines("status", day.first)
    *_, row, below = day.lines("jobs")
    assert row.startswith(f"{day.first} orders replaced by") and second.startswith(below)
    assert day.run("result", day.first, "--current", "--json").json == day.plan(second)
    assert [job["id"] for job in day.run("jobs", "--current", "--json").json] == [second]

    again = ("replan", day.first, "--now", "08:20", *QUICK)
    assert second in day.run(*again, "--if-current", expect=1).err
    branch = day.run(*again)
    third = branch.out.strip()
    assert re.search(r"lacks.*\bN\b", branch.err)
    assert re.search(r"lacks.*\bN\b", day.run("result", third, "--wait").err)
    *_, one, two, three = day.lines("revisions", second)
    assert one.startswith(f"1 {day.first} first plan replaced")
    assert two.startswith(f"2 {second} re-plan of 1 replaced")
    assert three.startswith(f"3 {third} re-plan of 1 current")
    assert f"The current plan is {second}" in day.run("delete", third).out


def test_a_run_says_that_a_plan_is_replaced_and_gives_the_current_ones(remote):
    Path("orders.csv").write_text("id,size,time,depot\nA,1,100,north\nB,1,90,south\n")
    Path("late.csv").write_text("id,size,time\nN,1,20\n")
    run = remote("submit", "orders.csv", "--size", "2", "--split-by", "depot", *QUICK, "--json").json
    remote("status", run["id"], "--wait")
    second = remote("replan", run["jobs"][0]["id"], "late.csv", "--now", "0:30", *QUICK).out.strip()
    stale = remote("result", run["id"], "-o", "night.csv")
    assert "replaced 1 of this run's plans" in stale.err and second[:8] in stale.out
    assert "N" not in {row["package"] for row in csv.DictReader(Path("night.csv").read_text().splitlines())}
    assert "replaced" not in remote("result", run["id"], "--current", "--wait", "-o", "night.csv").err
    assert "N" in {row["package"] for row in csv.DictReader(Path("night.csv").read_text().splitlines())}


def test_a_move_is_refused_with_its_rule_tried_and_saved(day):
    first, second = day.trips(day.first, left=False)
    package = first["packages"][0]
    refused = day.run("edit", day.first, "--move", f"{package}={second['id']}", expect=2)
    assert f"breaks 1 rule\n  trip {second['id']}" in refused.err and "Nothing was saved" in refused.err

    move = ("edit", day.first, "--move", f"{package}=van#2")
    assert re.search(r"takes .* more and costs 10 more. Nothing was saved", day.run(*move, "--dry-run").out)
    assert day.run(*move, "--dry-run", "--json").json["cost_change"] == 10
    assert len(day.run("jobs", "--json").json) == 1

    saved = day.run(*move)
    id = saved.out.strip()
    assert f"Saved as job {id}, revision 2" in saved.err and "costs 10 more" in saved.err
    new = trip_of(day.plan(id), package)
    assert (new["id"], new["unit"], new["locked"]) == ("5", 2, True)
    assert any(
        re.match(f"{package} 1 trip {first['id']}, .* trip 5, van #2", line)
        for line in day.lines("result", id)
    )
    assert trip_of(day.plan(day.replan(id)), package) == new


def test_an_edited_plan_file_becomes_a_revision(day):
    day.run("result", day.first, "-o", "plan.csv")
    rows = list(csv.DictReader(Path("plan.csv").read_text(encoding="utf-8-sig").splitlines()))
    one, other = (next(row for row in rows if row["package"] == id) for id in "AH")
    one["package"], other["package"] = "H", "A"
    with open("plan.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, ["package", "trip", "vehicle", "unit"], extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    plan = day.plan(day.run("edit", day.first, "plan.csv").out.strip())
    assert (trip_of(plan, "H")["id"], trip_of(plan, "A")["id"]) == (one["trip"], other["trip"])
    assert "already left" in day.run("edit", day.first, "plan.csv", "--now", "15:00", expect=2).err


def test_only_changed_sheets_or_one_trip_are_printed(plain):
    def printed(*arguments):
        plain.run(*arguments, "-o", "sheets.html", "-o", "plan.csv")
        assert len(Path("plan.csv").read_text().splitlines()) >= 9
        return {id for id in TIMES if f">{id}<" in Path("sheets.html").read_text()}

    assert printed("replan", plain.first, "late.csv", "--now", "08:10", "--changed", *QUICK) >= {"N"}
    second = plain.run("status", plain.first, "--json").json["current"]
    third = plain.run("edit", second, "--locked", trip_of(plain.plan(second), "N")["id"]).out.strip()
    assert printed("result", third, "--changed") == set()
    assert {"N"} <= printed("result", third, "--since", "1") <= printed("result", third)
    assert printed("result", third, "--departed") == set(TIMES) != printed("result", third)
    trip = trip_of(plain.plan(third), "A")
    assert printed("result", third, "--trip", trip["id"]) == {"A", "B"}
    _, _, only = plain.lines("result", third, "--trip", trip["id"])
    assert only.startswith(trip["id"]) and only.endswith("A, B")


def test_what_if_shows_both_plans_and_replaces_nothing(day):
    Path("big.csv").write_text(FLEET.replace("van,2,2", "truck,8,1"))
    lines = day.lines("what-if", day.first, "--fleet", "big.csv", *QUICK)
    assert {"Trips 4 1 -3", "Cost 40 10 -30", "truck 0 1 +1"} <= set(lines)
    assert lines[-1] == "The other fleet is better, by at least 30. That is proved."
    copy, original = day.run("jobs", "--json").json
    assert (copy["copy_of"], original["replaced_by"]) == (day.first, None)
    assert day.lines("what-if", copy["id"]) == day.lines("what-if", day.first, "--with", copy["id"]) == lines
    assert any(
        line.startswith("Vehicles used 2 1")
        for line in day.lines("what-if", day.first, "--count", "van=1", *QUICK)
    )


@pytest.mark.slow
def test_the_manuals_day_runs(remote, monkeypatch):
    day = re.search(r"## A day\s+```sh\n(.*?)```", (ROOT / "docs/cli.md").read_text(), re.DOTALL)[1]
    Path("examples").symlink_to(ROOT / "examples")
    monkeypatch.setenv("PATH", str(PROGRAM.parent), prepend=":")
    done = subprocess.run(["bash", "-ec", day], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.match(r" +4 .* current", done.stdout.splitlines()[-1])


def test_what_is_wrong_is_named_by_its_flag_and_nothing_is_stored(plain):
    replan, edit = ("replan", plain.first, "--now", "08:10"), ("edit", plain.first)
    for arguments, cause in (
        ((*replan, "--out-of-service", "bus#1"), "--out-of-service bus#1: there is no vehicle 'bus'"),
        ((*replan, "--in-service", "van#3"), "--in-service van#3: van has no unit past 2"),
        ((*replan, "--locked", "1,99"), "--locked: there is no trip '99'"),
        ((*replan, "--returned", "Z"), "--returned"),
        ((*replan, "--lead-time", "soon"), "--lead-time: "),
        ((*replan, "--vehicles", "absent.csv"), "absent.csv"),
        ((*replan, "--changed"), "needs -o FILE.html"),
        (edit, "nothing to edit"),
        ((*edit, "--move", "Z=1"), "--move Z=1: there is no package 'Z'"),
        ((*edit, "--move", "A=99"), "--move A=99: there is no trip '99'"),
        ((*edit, "--move", "A=bus"), "bus"),
        ((*edit, "absent.csv"), "absent.csv"),
        (("result", plain.first, "--trip", "99"), "no trip '99'"),
        (("result", plain.first, "--changed", "-o", "s.html"), "no earlier revision"),
        (("what-if", plain.first), "give the other fleet"),
        (("what-if", plain.first, "--count", "bus=2"), "for one of van"),
        (("what-if", plain.first, "--count", "van=0"), "leaves no vehicle"),
    ):
        assert cause in plain.run(*arguments, expect=2).err
    assert len(plain.run("jobs", "--json").json) == 1


@pytest.mark.parametrize(
    ("typed", "move"),
    [
        ("P1=7", {"package": "P1", "to": "7"}),
        ("P1 = van #2", {"package": "P1", "vehicle": "van", "unit": 2}),
        ("P1=101#1", {"package": "P1", "vehicle": "101", "unit": 1}),
        ("P1=Sprinter, long", {"package": "P1", "vehicle": "Sprinter, long"}),
        ("a=b,c=none,quantity=2", {"package": "a=b,c", "quantity": 2}),
        ("P1=7, stop=1, from=3", {"package": "P1", "to": "7", "stop": 1, "from": "3"}),
    ],
)
def test_a_move_is_read(typed, move):
    assert parse_move(typed) == move


@pytest.mark.parametrize("typed", ["P1", "P1=", "=7", "P1=7,stop=0", "P1=7,stop=1,stop=2", "P1,stop=1"])
def test_a_move_that_is_not_clear_is_refused(typed):
    with pytest.raises(InputError, match="--move"):
        parse_move(typed)
