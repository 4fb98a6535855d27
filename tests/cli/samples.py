import random
import subprocess
import sysconfig
from pathlib import Path

PROGRAM = Path(sysconfig.get_path("scripts"), "tripfold")

# FES needs 100 + 50 + 50 minutes; parting A from B needs only 100 + 90.
ORDERS = "id,size,weight,time\nA,2,2,100\nB,2,2,90\nC,1,1,80\nD,3,6,50\nE,2,6,50\n"
VAN = ("--size", "5", "--weight", "10")
HEAVY = {"celery", "fastapi", "numba", "numpy", "sqlalchemy"}
FES = ("--algorithm", "fes")


def many_orders(count):
    """Too many for any solver to finish in a test."""
    draw = random.Random(1)
    rows = (
        f"P{n},{draw.uniform(0.5, 3):.2f},{draw.uniform(1, 6):.2f},{draw.randint(5, 200)}\n"
        for n in range(count)
    )
    return "id,size,weight,time\n" + "".join(rows)


def modules_loaded_by(arguments, environment):
    traced = {**environment, "PYTHONPROFILEIMPORTTIME": "1"}
    done = subprocess.run([PROGRAM, *arguments], env=traced, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    return loaded
