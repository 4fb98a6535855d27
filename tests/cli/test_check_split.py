"""`check --split-by` reads a table as `run` would, and plans nothing."""

from pathlib import Path

from tests.cli.samples import VAN

DAYS = "id,Date,size,weight,time\nA,2027-03-15,1,2,30\nB,2027-03-16,1,2,30\nC,2027-03-16,2,1,45\n"


def test_splitting_settles_the_doubt_about_several_days(tripfold):
    Path("orders.csv").write_text(DAYS)
    assert "--split-by Date" in tripfold("check", "orders.csv", *VAN, "--strict", expect=2).err
    ended = tripfold("check", "orders.csv", *VAN, "--strict", "--split-by", "Date")
    assert ended.out.splitlines() == [
        "Valid: 2027-03-15, 1 package for 1 vehicle",
        "Valid: 2027-03-16, 2 packages for 1 vehicle",
    ]
    assert "split by: Date" in ended.err


def test_each_share_has_its_own_vehicles(tripfold):
    Path("orders.csv").write_text("id,depot,size,time\nA,North,1,30\nB,South,1,30\nC,South,2,45\n")
    Path("fleet.csv").write_text("id,depot,size\nvan,North,5\ntruck,North,9\nvan,South,5\n")
    found = tripfold("check", "orders.csv", "--fleet", "fleet.csv", "--split-by", "depot", "--json").json
    shares = [(one["name"], one["packages"], one["vehicles"]) for one in found["problems"]]
    assert shares == [("North", 1, 2), ("South", 2, 1)]


def test_a_column_that_is_not_there_is_named(tripfold):
    ended = tripfold("check", "orders.csv", *VAN, "--split-by", "depot", expect=2)
    assert "no single column 'depot' to split by" in ended.err
