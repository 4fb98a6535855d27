from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from tests.cli.samples import FES, VAN

FLEET = "id,depot,size,Driver\nvan,north,5,Ana\ntruck,south,9,Bo\n"
EXPORT = "id,Q7,time,depot\nA,3000,100,north\nB,3000,90,north\nC,8000,80,south\n"
MAPPING = ("--column", "size=Q7", "--unit", "size=l")


def test_tomorrows_plan_needs_only_the_file(remote, monkeypatch):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    Path("fleet.csv").write_text(FLEET)
    Path("orders.csv").write_text(EXPORT)
    # A night that has not begun, whenever this runs, in a zone whose clocks never change.
    now = datetime.now(ZoneInfo("Asia/Tokyo")).replace(second=0, microsecond=0)
    window = [now + timedelta(hours=hours) for hours in (3, 10)]
    start, finish = (f"{time:%H:%M}" for time in window)
    night = ("--split-by", "depot", "--start-at", start, "--finish-by", finish, "--max-iterations", "1")
    remote("profiles", "save", "night", "--fleet", "fleet.csv", *MAPPING, *night)
    Path("fleet.csv").unlink()
    shown = {" ".join(line.split()) for line in remote("profiles", "show", "night").out.splitlines()}
    assert {"truck south 9 Bo", "Columns size=Q7", f"Start at {start}", "Timezone Asia/Tokyo"} <= shown

    run = remote("submit", "orders.csv", "--profile", "night", "--json").json
    remote("cancel", run["id"])
    assert [datetime.fromisoformat(run[name]) for name in ("start_at", "finish_by")] == window
    assert "270 min" in remote("submit", "orders.csv", "--profile", "night", "--at-once", "-o", "s.html").out
    assert "Ana" in Path("s.html").read_text()

    north = remote("jobs", "--name", "NORTH", "--state", "succeeded", "--json").json[0]["id"]
    Path("late.csv").write_text("id,Q7,time\nN,1500,20\n")
    plan = remote("replan", north, "late.csv", "--now", "0", "--wait", "--json").json
    assert sorted(trip["size"] for trip in plan["trips"]) == [3, 4.5]
    Path("late.csv").write_text("id,size,time\nN,2,20\n")
    plan = remote("replan", north, "late.csv", "--now", "0", "--profile", "", "--wait", "--json").json
    assert sorted(trip["size"] for trip in plan["trips"]) == [3, 5]
    assert "makes a run" in remote("solve", "orders.csv", "--profile", "night", expect=2).err


def test_a_flag_wins_and_a_profile_is_changed_listed_and_deleted(remote):
    remote("profiles", "save", "van", *VAN, *FES)
    for command in (("solve",), ("submit", "--wait")):
        use = (*command, "orders.csv", "--profile", "van", "--json")
        assert remote(*use).json["total_time"] == 200
        assert remote(*use, "--size", "50", "--weight", "50").json["total_time"] == 100
        assert remote(*use, "--algorithm", "bdp").json["total_time"] == 190
    remote("profiles", "save", "van", "--profile", "van", "--size", "7")
    saved = remote("profiles", "show", "van", "--json").json
    assert (str(saved["size"]), str(saved["weight"]), saved["options"]) == ("7", "10", {"algorithm": "fes"})
    assert "size 7; weight 10" in remote("profiles", "list").out
    remote("profiles", "delete", "van")
    assert remote("profiles", "list", "--json").json == []
    assert "no profile 'van'" in remote("submit", "orders.csv", "--profile", "van", expect=2).err


def test_a_profile_that_could_not_be_used_is_refused(remote):
    Path("fleet.csv").write_text("id,size\nvan,much\n")
    for flags, cause in (
        ((), "nothing to save"),
        (("--fleet", "fleet.csv"), "'much' is not a number"),
        (("--fleet", "absent.csv"), "absent.csv"),
        ((*VAN, "--day", "2030-01-31"), "--day belongs to one day's file"),
        ((*VAN, "--start-at", "+2h"), "start"),
        ((*VAN, "--start-at", "22:00", "--timezone", "Mars/Olympus"), "Mars/Olympus"),
    ):
        assert cause in remote("profiles", "save", "bad", *flags, expect=2).err
    assert remote("profiles", "list", "--json").json == []
