import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest
import typer

from services.cli.app import app
from services.cli.views import terminal
from tests.cli.samples import FES, HEAVY, ORDERS, VAN, many_orders, modules_loaded_by
from tests.support.processes import wait_for

SUBMIT = ("submit", "orders.csv", *VAN, *FES)
DEPOTS = "id,size,weight,time,depot\nA,3,2,100,north\nB,3,2,90,north\nC,1,1,80,south\n"


def test_submit_prints_only_the_id_and_a_prefix_finds_the_job(remote):
    [id] = remote(*SUBMIT, "--name", "[b]Monday\x1b[0m", "--priority", "5").out.split()
    assert remote("result", id[:6], "--wait", "--json").json["total_time"] == 200
    job = remote("status", id[:6], "--json", "--events").json
    assert (job["id"], job["state"], job["priority"]) == (id, "succeeded", 5)
    assert job["events"][-1]["kind"] == "succeeded"
    assert job["workers"][0] in remote("status", id, "--events").out
    assert "[b]Monday\\x1b[0m" in remote("jobs").out
    assert remote("jobs", "--state", "failed", "--json").json == []


def test_waiting_gives_the_plan_that_solve_gives(remote):
    Path("orders.csv").write_text(ORDERS + "anvil,1,14,30\n")
    queued = remote(*SUBMIT, "--wait", "--json", "-o", "queued.csv", expect=3).json
    direct = remote("solve", *SUBMIT[1:], "--json", "-o", "direct.csv", expect=3).json
    assert queued | {"seconds": 0} == direct | {"seconds": 0}
    assert Path("queued.csv").read_bytes() == Path("direct.csv").read_bytes()


def test_the_same_idempotency_key_gives_the_same_job(remote):
    again = (*SUBMIT, "--idempotency-key", "monday")
    assert remote(*again).out == remote(*again).out
    assert "idempotency" in remote(*again, "--seed", "1", expect=2).err.lower()


def test_a_scheduled_job_is_cancelled_retried_and_deleted(remote):
    job = remote(*SUBMIT, "--start-at", "+2h", "--finish-by", "+3h", "--json").json
    id, start = job["id"], datetime.fromisoformat(job["start_at"])
    assert job["state"] == "scheduled"
    assert abs(start - datetime.now(UTC) - timedelta(hours=2)) < timedelta(minutes=5)
    assert datetime.fromisoformat(job["finish_by"]) - start == timedelta(hours=3)
    assert "no plan yet" in remote("result", id, expect=1).err
    remote("delete", id, expect=1)
    assert "cancelled" in remote("cancel", id).out
    assert "was cancelled" in remote("result", id, "--wait", expect=1).err
    remote("status", id, "--wait", expect=1)
    assert remote("retry", id, "--json").json["state"] in ("scheduled", "queued")
    remote("cancel", id)
    remote("delete", id)
    assert "no job or run" in remote("status", id, expect=2).err


def test_a_running_job_shows_its_best_plan_and_stops_with_it(remote):
    Path("orders.csv").write_text(many_orders(2000))
    id = remote("submit", "orders.csv", *VAN, "--algorithm", "sa", "--time-limit", "600").out.strip()
    try:
        wait_for(lambda: remote("status", id, "--json").json["progress"]["best"], "a first plan", pause=0.1)
        early = remote("result", id, "--json")
    finally:
        remote("stop", id)
    final = remote("result", id, "--wait", "--json").json
    assert "is running" in early.err
    assert final["stop_reason"] == "stopped" and final["total_time"] <= early.json["total_time"]


def test_split_by_makes_one_run_with_one_summary_and_one_export(remote):
    Path("orders.csv").write_text(DEPOTS)
    [id] = remote(*SUBMIT, "--split-by", "depot").out.split()
    out = remote("result", id[:8], "--wait", "-o", "night.csv").out
    assert "north" in out and "south" in out and "270 min" in out
    assert len(Path("night.csv").read_text().splitlines()) == 4
    assert [job["name"] for job in remote("status", id, "--json").json["jobs"]] == ["north", "south"]
    assert len(remote("jobs", "--run", id[:8], "--json").json) == 2
    assert id in remote("runs").out
    remote("delete", id)
    assert remote("jobs", "--json").json == []


def test_several_files_make_a_run_all_or_none(remote):
    Path("south").mkdir()
    Path("south/orders.csv").write_text("id,size,weight,time\nA,1,1,never\n")
    night = (*SUBMIT, "south/orders.csv", "--start-at", "+1h", "--json")
    assert "row 2" in remote(*night, expect=2).err
    assert remote("jobs", "--json").json == []
    Path("south/orders.csv").write_text(ORDERS)
    run = remote(*night).json
    assert [job["name"] for job in run["jobs"]] == ["orders.csv", "south/orders.csv"]
    assert remote("cancel", run["id"], "--json").json["summary"]["states"]["cancelled"] == 2


def test_replan_keeps_what_has_left_and_says_what_changed(remote):
    id = remote(*SUBMIT).out.strip()
    first, *later = remote("result", id, "--wait", "--json").json["trips"]
    Path("new.csv").write_text("id,size,weight,time\nN,1,1,20\n")
    dropped = later[-1]["packages"][0]
    linked = remote("replan", id[:8], "new.csv", "--now", "0:30", "--remove", dropped, "-t", "1").out.strip()
    plan = remote("result", linked, "--wait", "--json").json
    assert plan["trips"][0] == first
    assert (plan["changes"]["added"], plan["changes"]["removed"]) == (["N"], [dropped])
    assert "Changes at 00:30: 1 trip had left, 1 package added, 1 removed" in remote("result", linked).out
    assert remote("status", linked, "--json").json["parent"] == id


def test_a_files_warnings_stay_with_its_job(remote):
    Path("orders.csv").write_text(ORDERS + "Total,10,17,370\n")
    submitted = remote("submit", "orders.csv", *VAN, *FES, "--json")
    [warning] = submitted.json["warnings"]
    assert warning in remote("result", submitted.json["id"], "--wait").err
    assert " ".join(warning.split()) in " ".join(remote("status", submitted.json["id"]).out.split())


def test_lists_are_filtered_by_name_and_date(remote):
    Path("orders.csv").write_text(DEPOTS)
    remote(*SUBMIT, "--name", "Monday 100%", "--wait")
    remote(*SUBMIT, "--name", "Tuesday", "--split-by", "depot", "--wait")

    def names(*arguments):
        return [each["name"] for each in remote(*arguments, "--json").json]

    assert names("jobs", "--name", "DAY 100%", "--created-after", "yesterday") == ["Monday 100%"]
    assert names("runs", "--name", "tues", "--created-after", "1d") == ["Tuesday"]
    assert names("runs", "--name", "mon") == names("jobs", "--created-before", "2020-01-31") == []
    assert "No such runs" in remote("runs", "--created-before", "yesterday").err
    assert "--created-after: 'soon' is not a date" in remote("jobs", "--created-after", "soon", expect=2).err


def test_a_narrow_terminal_keeps_the_names(remote, monkeypatch):
    Path("orders.csv").write_text(ORDERS + "anvil,1,14,30\n")
    remote(*SUBMIT, "--name", "Wednesday", "--wait", expect=3)
    monkeypatch.setattr(terminal.out, "width", 80)
    assert "Wednesday" in remote("jobs").out


def test_every_flag_has_its_help():
    groups = [typer.main.get_command(app)]
    for command in groups:
        groups += getattr(command, "commands", {}).values()
        assert [flag.name for flag in command.params if not flag.help] == [], command.name
    assert {"replan", "save"} <= {command.name for command in groups}


def test_open_prints_a_link_that_signs_in_once(remote):
    id = remote(*SUBMIT).out.strip()
    link = remote("open", id[:6], "--no-browser").out.strip()
    with httpx.Client(follow_redirects=True, trust_env=False) as browser:
        assert browser.get(link).url.path == f"/jobs/{id}"
    assert httpx.get(link, follow_redirects=True, trust_env=False).url.path != f"/jobs/{id}"


def test_a_wrong_key_fails_without_being_shown(remote, monkeypatch):
    monkeypatch.setenv("TRIPFOLD_API_KEY", "tf_mistyped")
    err = remote("jobs", expect=1).err
    assert "key" in err and "mistyped" not in err


@pytest.mark.parametrize("arguments", [("--help",), ("--version",), ("submit", "--help"), ("status", "{id}")])
def test_looking_loads_nothing_heavy(remote, arguments):
    id = remote(*SUBMIT).out.strip()
    assert not modules_loaded_by([word.format(id=id) for word in arguments], os.environ) & HEAVY
