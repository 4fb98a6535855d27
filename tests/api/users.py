"""An owner with a key, a plain HTTP client and a tripfold client; and what the tests submit."""

import secrets

import httpx
from sqlalchemy import select

from db.tables import trips

FAR = "2999-01-01T00:00:00Z"
FES = {"algorithm": "fes"}
VAN = {"id": "van", "size": 5, "weight": 10}
# FES makes the trips A+B (100) and C (60).
PACKAGES = [
    {"id": "A", "size": 2, "weight": 3, "time": 100},
    {"id": "B", "size": 3, "weight": 4, "time": 80},
    {"id": "C", "size": 4, "weight": 4, "time": 60},
]
PROBLEM = {"packages": PACKAGES, "vehicles": [VAN]}
ORDERS = """Order No;Volume;kg;Minutes;Customer;Depot
007;2;3;100;Žofia;North
008;3;4;80;Ola;North
9;4;4;60;Eva;South
"""
VAN_FIELDS = {"size": "5", "weight": "10", "algorithm": "fes"}


def many_packages(count):
    return [
        {"id": f"P{i}", "size": 1 + i % 4, "weight": 1 + i % 7, "time": 10 + i % 97} for i in range(count)
    ]


def refusal(response, status):
    """The detail of a response that must be problem details with this status."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["title"]
    assert "Traceback" not in response.text
    return problem["detail"]


class User:
    def __init__(self, stack):
        self.stack = stack
        self.owner = f"owner-{secrets.token_hex(4)}"
        self.key = stack.new_key(self.owner)
        self.client = stack.client(self.key)
        headers = {"Authorization": f"Bearer {self.key}"}
        self.http = httpx.Client(
            base_url=stack.url, headers=headers, timeout=120, trust_env=False, verify=False
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.close()
        self.http.close()

    def post(self, headers=None, **fields):
        return self.http.post("/v1/jobs", json={"problem": PROBLEM, "options": FES} | fields, headers=headers)

    def upload(self, orders=ORDERS, path="/v1/jobs/upload", headers=None, **fields):
        files = {"packages": ("orders.csv", orders)}
        return self.http.post(path, files=files, data=VAN_FIELDS | fields, headers=headers)

    def trip_rows(self, job):
        with self.stack.store.connect() as connection:
            return connection.execute(select(trips).filter_by(job_id=job.id).order_by("number")).all()

    def scheduled(self):
        """The id of a job that no worker will take."""
        return self.post(start_at=FAR).raise_for_status().json()["id"]

    def solved(self, problem=PROBLEM, **terms):
        job = self.client.wait(self.client.submit(problem, **FES | terms), timeout=120)
        assert job.state == "succeeded", job.error
        return job
