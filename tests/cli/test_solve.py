import io
import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.cli.samples import FES, ORDERS, PROGRAM, VAN, many_orders
from tripfold import Plan, plan_faults, read_problem

SOLVE = ("solve", "orders.csv", *VAN)


def test_json_is_alone_on_standard_output(tripfold):
    ended = tripfold(*SOLVE, *FES, "--json", "--seed", "7")
    assert (ended.json["total_time"], ended.json["algorithm"], ended.json["seed"]) == (200, "fes", 7)
    assert "orders.csv: 5 packages" in ended.err


def test_the_plan_is_readable(tripfold):
    lines = [" ".join(line.split()) for line in tripfold(*SOLVE).out.splitlines()]
    assert "Plan 5 packages in 2 trips" in lines
    assert "Lower bound 190 min, optimal" in lines
    assert any(line.endswith(", D") and "100%" in line for line in lines)


def test_a_long_plan_is_cut_unless_all_is_asked_for(tripfold):
    Path("orders.csv").write_text(many_orders(200))
    assert "more trips: --all lists them" in tripfold(*SOLVE, *FES).out
    listed = set(tripfold(*SOLVE, *FES, "--all").out.replace(",", " ").split())
    assert listed >= {f"P{number}" for number in range(200)}


def test_an_oversize_package_is_listed_and_the_rest_planned(tripfold):
    Path("orders.csv").write_text(ORDERS + "anvil,1,14,30\n")
    out = tripfold(*SOLVE, *FES, expect=3).out
    assert "anvil" in out and "Too heavy" in out and "5 packages in" in out


def test_no_packages_give_an_empty_plan(tripfold):
    Path("orders.csv").write_text("id,size,weight,time\n")
    assert "0 packages in 0 trips" in tripfold(*SOLVE, *FES).out


def test_standard_input(tripfold, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(ORDERS.encode())))
    assert tripfold("solve", "-", *VAN, *FES, "--json").json["total_time"] == 200


def test_reading_flags_reach_the_reader(tripfold):
    Path("czech.csv").write_text("Kód;Objem;Doba\nA;3,000;1\nB;2,500;2\n", encoding="cp1250")
    flags = ["--column", "id=Kód", "--column", "size=Objem", "--column", "time=Doba", "--unit", "time=h"]
    flags += ["--decimal", "comma", "--encoding", "cp1250", "--delimiter", ";", "--header-row", "1"]
    flags += ["--size", "5000 l", "--count", "2", "--objective", "makespan"]
    plan = tripfold("solve", "czech.csv", *flags, "--json").json
    assert (plan["total_time"], plan["makespan"]) == (180, 120)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("solve", "missing.csv", *VAN), "missing.csv"),
        (("solve", "orders.csv"), "--size"),
        ((*SOLVE, "--time-limit", "-1"), "--time-limit"),
        ((*SOLVE, "--time-limit", "nan"), "--time-limit"),
        ((*SOLVE, "--target-gap", "5"), "--target-gap"),
        ((*SOLVE, "--algorithm", "best"), "'best'"),
        ((*SOLVE, *FES, "--objective", "makespan"), "use the algorithm auto"),
        ((*SOLVE, "--warm-start", "missing.json"), "missing.json"),
        ((*SOLVE, "-o", "plan.pdf"), "plan.pdf"),
        ((*SOLVE, "-o", "nowhere/plan.csv"), "no folder nowhere"),
        ((*SOLVE, "-o", "./orders.csv"), "would overwrite an input"),
        (("check", "orders.csv", *VAN, "-o", "plan.csv"), "needs a PLAN"),
        (("submit", "orders.csv", *VAN, "--start-at", "soon"), "--start-at"),
        (("submit", "orders.csv", "./orders.csv", *VAN), "given twice"),
        (("submit", "orders.csv", *VAN, *FES, "--objective", "makespan"), "use the algorithm auto"),
        (("replan", "abcd", "--now", "soon"), "--now"),
        (("purge", "--older-than", "30"), "give its unit"),
        (("backup", "store.gz"), "there is no store"),
        (("worker",), "TRIPFOLD_BROKER_URL"),
        (("jobs", "--data", "orders.csv"), "it is a file"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(tripfold, arguments, cause):
    ended = tripfold(*arguments, expect=2)
    assert cause in ended.err
    assert (ended.out, os.listdir(), Path("orders.csv").read_text()) == ("", ["orders.csv"], ORDERS)


def test_bad_cells_are_listed_together(tripfold):
    Path("orders.csv").write_text("id,size,weight,time\nA,big,1,5\nB,1,-2,5\n")
    faults = [line for line in tripfold(*SOLVE, expect=2).err.splitlines() if "orders.csv, row" in line]
    assert len(faults) == 2 and "row 2" in faults[0] and "row 3" in faults[1]


def test_users_text_cannot_drive_the_terminal(tripfold):
    ids = ["[bold red]a[/]", "\x1b[2Jb", "\x9b2Jc", "\u202ed", ":smile:"]
    packages = [{"id": id, "size": 9 if "b" in id else 5, "time": 5} for id in ids]
    Path("p.json").write_text(json.dumps({"packages": packages, "vehicles": [{"id": "\x07van", "size": 5}]}))
    shown = tripfold("solve", "p.json", *FES, expect=3)
    encoded = tripfold("solve", "p.json", *FES, "--json", expect=3)
    refused = tripfold("solve", "\x1b[2J.csv", *VAN, expect=2)
    assert not set(shown.out + shown.err + encoded.out + refused.err) & set("\x1b\x9b\u202e\x07")
    assert "[bold red]a[/]" in shown.out and ":smile:" in shown.out
    assert {id for trip in encoded.json["trips"] for id in trip["packages"]} == set(ids[2:])


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.json"])
def test_a_written_plan_can_be_checked_and_started_from(tripfold, name):
    tripfold(*SOLVE, "-o", name, "-o", "sheets.html")
    assert "<html" in Path("sheets.html").read_text()
    scored = tripfold("check", "orders.csv", name, *VAN, "--json").json
    assert (scored["valid"], scored["total_time"]) == (True, 190)
    cold = (*SOLVE, "--algorithm", "sa", "--max-iterations", "0", "--json")
    assert (
        tripfold(*cold).json["total_time"] > tripfold(*cold, "--warm-start", name).json["total_time"] == 190
    )


def test_a_warm_start_may_be_of_other_orders(tripfold):
    tripfold(*SOLVE, "-o", "plan.json")
    Path("orders.csv").write_text(ORDERS.replace("A,2,2", "F,4,2"))
    ended = tripfold(*SOLVE, "--warm-start", "plan.json", "--json")
    assert "does not fit these packages in full" in ended.err
    assert sorted(id for trip in ended.json["trips"] for id in trip["packages"]) == list("BCDEF")


def test_check_validates_a_problem(tripfold):
    assert "Valid: 5 packages for 1 vehicle" in tripfold("check", "orders.csv", *VAN).out
    assert tripfold("check", "orders.csv", *VAN, "--json").json["units"] == 5


def test_check_names_what_a_plan_breaks(tripfold):
    tripfold(*SOLVE, "-o", "plan.csv")
    ended = tripfold("check", "orders.csv", "plan.csv", "--size", "4", "--weight", "10", "--json", expect=2)
    assert not ended.json["valid"] and ended.json["faults"][0] in ended.err


def test_compare_prints_both_tables(tripfold):
    rows = [line.split() for line in tripfold("compare", "orders.csv", *VAN, "-t", "0.3").out.splitlines()]
    for algorithm, total in (("fes", "200.00"), ("auto", "190.00")):
        assert next(row[1] for row in rows if row[:1] == [algorithm]) == total
    assert sum(row[:1] == ["bdp"] for row in rows) == 2


def test_compare_says_which_algorithms_cannot_take_the_problem(tripfold):
    ended = tripfold("compare", "orders.csv", *VAN, "--objective", "makespan", "-t", "0.1", "--json")
    assert "fes, pfes, sa, bdp cannot take this problem" in ended.err
    assert [row["algorithm"] for row in ended.json["to_end"]] == ["auto"]


def test_ctrl_c_prints_the_best_plan_so_far(tmp_path):
    (orders := tmp_path / "orders.csv").write_text(many_orders(2000))
    command = [PROGRAM, "solve", orders, *VAN, "--algorithm", "sa", "--time-limit", "600", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "solving: best" in line)
        process.send_signal(signal.SIGINT)
        plan = Plan.from_json(process.communicate()[0])
    assert (process.returncode, plan.stop_reason) == (0, "stopped")
    assert not plan_faults(read_problem(orders, size=5, weight=10), plan)


def test_a_terminal_gets_a_progress_bar_and_any_locale_a_plan(tmp_path):
    (orders := tmp_path / "orders.csv").write_text(many_orders(2000) + "Čaj,5,1,999\n", encoding="utf-8")
    screen, terminal = pty.openpty()
    command = [PROGRAM, "solve", orders, *VAN, "--algorithm", "sa", "--time-limit", "0.4"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100", "PYTHONIOENCODING": "ascii"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        drawn = b""
        with open(screen, "rb", buffering=0) as stream, suppress(OSError):
            while chunk := stream.read(4096):
                drawn += chunk
        assert b"\\u010caj" in process.communicate()[0]
    assert process.returncode == 0
    assert b"solving" in drawn and b"gap" in drawn and b"\r\x1b[2K" in drawn
