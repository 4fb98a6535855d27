"""From a real API to receivers on loopback, through HTTP, the client and the command."""

import json
import re
import shutil
import threading
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from db import control
from db.webhooks import endpoints
from tests.api.users import FES, PROBLEM, User, refusal
from tests.faults.helpers import command
from tests.support.certificates import Authority
from tests.support.fixtures import need
from tests.support.processes import ROOT, wait_for
from tests.support.receiver import Receiver
from tests.support.stack import open_stack
from tripfold.client.errors import ConflictError, NotFoundError
from tripfold.client.webhooks import EVENT_TYPES, new_secret
from tripfold.model.errors import InputError

pytestmark = pytest.mark.servers


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    need(shutil.which("openssl"), "openssl")
    return Authority(tmp_path_factory.mktemp("certificates"))


@pytest.fixture(scope="module")
def stack(authority):
    """It may send to any port of 127.0.0.1, and tries a delivery three times."""
    settings = {"TRIPFOLD_WEBHOOK_HOSTS": "127.0.0.1:*", "TRIPFOLD_WEBHOOK_RETRY_SECONDS": "0,0.1"}
    settings["TRIPFOLD_WEBHOOK_TIMEOUT_SECONDS"] = "120"
    with open_stack(SSL_CERT_FILE=str(authority.file), **settings) as stack:
        stack.api.start()
        stack.start_worker()
        stack.start_api()
        yield stack


@pytest.fixture
def user(stack):
    with User(stack) as user:
        yield user
        for webhook in user.client.webhooks():  # Its receiver's port is given up.
            user.client.delete_webhook(webhook)


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver


def subscribe(user, receiver, **options):
    return user.client.create_webhook(receiver.url, secret=receiver.secret, **options)


def end_a_job(user):
    return user.client.cancel(user.scheduled())


def settled(user, webhook, count=1):
    """Its deliveries, oldest first, once there are so many and none is pending."""

    def look():
        found = user.client.deliveries(webhook)
        return len(found) == count and all(each.state != "pending" for each in found) and found[::-1]

    return wait_for(look, "the deliveries to be settled")


def test_finished_jobs_and_runs_arrive_signed_and_as_the_api_reports_them(user, receiver):
    webhook = subscribe(user, receiver)
    run = user.client.wait_run(user.client.submit_run({"Žilina": PROBLEM}, **FES), 120)
    of_job, of_run = settled(user, webhook, 2)
    events = receiver.events()
    assert events[of_job.id] == {
        "type": "job.succeeded",
        "timestamp": events[of_job.id]["data"]["finished_at"],
        "data": user.http.get(f"/v1/jobs/{run.jobs[0].id}").json(),
    }
    assert events[of_run.id]["data"] == user.http.get("/v1/runs").json()["items"][0]
    assert [(each.state, each.attempts[0].status) for each in (of_job, of_run)] == [("delivered", 204)] * 2
    first = receiver.received[0]
    with pytest.raises(WebhookVerificationError):
        Webhook(new_secret()).verify(first.body, first.headers)
    assert (first.headers["content-type"], "authorization" in first.headers) == ("application/json", False)
    assert not any(secret in user.stack.logs() for secret in (receiver.secret[6:], receiver.url))


def test_an_edit_and_a_cancelled_revision_are_announced_with_the_plan_in_force(user, receiver):
    first = user.client.wait(user.client.submit(PROBLEM, **FES), 120)
    webhook = subscribe(user, receiver)
    edited = user.client.edit(first, locked=["1"])
    user.client.cancel(user.client.replan(edited, now=0, start_at=datetime.now(UTC) + timedelta(hours=1)))
    events = [receiver.events()[each.id] for each in settled(user, webhook, 2)]
    told = [(event["type"], event["data"]["revision"], event["data"]["current"]) for event in events]
    assert told == [("job.succeeded", 2, edited.id), ("job.cancelled", 3, edited.id)]


def test_a_refused_delivery_is_repeated_alike_until_it_is_given_up_and_can_be_sent_again(user, receiver):
    webhook, receiver.answer = subscribe(user, receiver), lambda _: 500
    receiver.headers = {"Set-Cookie": "kept=1"}
    end_a_job(user)
    [delivery] = settled(user, webhook)
    assert (delivery.state, [each.status for each in delivery.attempts]) == ("failed", [500] * 3)
    assert user.client.deliveries(webhook, state="delivered") == []

    receiver.answer = lambda _: 200
    user.client.redeliver(webhook, delivery)
    assert [each.error for each in settled(user, webhook)[0].attempts] == ["it answered 500"] * 3 + [None]
    assert len({(each.headers["webhook-id"], each.body) for each in receiver.received}) == 1
    assert (list(receiver.events()), "cookie" in receiver.received[-1].headers) == ([delivery.id], False)
    metrics = user.http.get("/metrics").text
    for outcome in ("delivered", "retried", "failed"):
        assert re.search(f'tripfold_webhook_attempts_total{{outcome="{outcome}"}} [1-9]', metrics)


def test_retry_after_puts_the_next_attempt_off(user, receiver):
    webhook, receiver.answer = subscribe(user, receiver), lambda _: 429
    receiver.headers = {"Retry-After": "1800"}
    end_a_job(user)
    [delivery] = wait_for(lambda: [d for d in user.client.deliveries(webhook) if d.attempts], "an attempt")
    assert (delivery.next_attempt_at - delivery.attempts[0].at).total_seconds() >= 1799


def test_a_redirect_is_not_followed(user, receiver):
    with Receiver() as elsewhere:
        webhook, receiver.answer = subscribe(user, receiver), lambda _: 307
        receiver.headers = {"Location": elsewhere.url}
        end_a_job(user)
        assert "redirects are not followed" in settled(user, webhook)[0].attempts[-1].error
        assert elsewhere.connections == 0


def test_410_disables_the_webhook(user, receiver):
    webhook, receiver.answer = subscribe(user, receiver), lambda _: 410
    end_a_job(user)
    [delivery] = settled(user, webhook)
    end_a_job(user)
    assert (user.client.deliveries(webhook), len(receiver.received)) == ([delivery], 1)
    assert user.client.webhooks()[0].disabled_at is not None
    with pytest.raises(ConflictError, match="disabled"):
        user.client.redeliver(webhook, delivery)


def test_a_certificate_must_be_trusted_and_for_that_host(user, authority, tmp_path):
    certificates = [authority.sign(), Authority(tmp_path).sign(), authority.sign("DNS:elsewhere.invalid")]
    with ExitStack() as servers:
        receivers = [servers.enter_context(Receiver(each)) for each in certificates]
        webhooks = [subscribe(user, each) for each in receivers]
        end_a_job(user)
        errors = [settled(user, each)[0].attempts[-1].error for each in webhooks]
    assert errors == [None, *["its certificate is not trusted"] * 2]
    assert [len(each.received) for each in receivers] == [1, 0, 0]


def test_a_receiver_that_hangs_holds_up_no_job_and_no_other_receiver(user, receiver):
    go_on = threading.Event()
    with Receiver() as hanging:
        hanging.answer = lambda _: go_on.wait(120) and 204
        slow, quick = subscribe(user, hanging), subscribe(user, receiver)
        run = user.client.wait_run(user.client.submit_run([PROBLEM] * 20, **FES), 120)
        settled(user, quick, 21)
        assert (run.state, len(receiver.events()), hanging.accepted) == ("succeeded", 21, [])
        assert user.client.deliveries(slow, state="delivered") == []
        go_on.set()
        assert {each.state for each in settled(user, slow, 21)} == {"delivered"}


@pytest.mark.slow
def test_a_host_that_is_not_listed_is_refused_and_so_is_one_that_no_longer_is(receiver):
    with (
        Receiver() as listed,
        open_stack(TRIPFOLD_WEBHOOK_HOSTS=listed.host, TRIPFOLD_WEBHOOK_RETRY_SECONDS="0") as stack,
        User(stack) as user,
    ):
        stack.start_api()
        with pytest.raises(InputError, match="TRIPFOLD_WEBHOOK_HOSTS"):
            subscribe(user, receiver)
        earlier = endpoints.create_webhook(stack.store, user.owner, receiver.url, EVENT_TYPES, new_secret())
        end_a_job(user)
        assert "may not go" in settled(user, earlier)[0].attempts[-1].error
    assert receiver.connections == 0


@pytest.mark.slow
def test_a_delivery_outlives_a_killed_api_and_a_receiver_that_is_silent(postgres, receiver):
    settings = {"TRIPFOLD_WEBHOOK_TIMEOUT_SECONDS": "2", "TRIPFOLD_WEBHOOK_RETRY_SECONDS": "0,0,0,0,0"}
    go_on = threading.Event()

    def answer(_):
        if len(receiver.received) == 1:
            stack.api.kill()
        return 204 if len(receiver.received) > 2 else go_on.wait(120) and 500

    with open_stack(postgres, TRIPFOLD_WEBHOOK_HOSTS=receiver.host, **settings) as stack, User(stack) as user:
        stack.start_api()
        webhook, receiver.answer = subscribe(user, receiver), answer
        job = control.cancel_job(stack.store, user.owner, user.scheduled())
        wait_for(lambda: not stack.api.running, "the API to be killed in the attempt")
        stack.start_api()
        [delivery] = settled(user, webhook)
        go_on.set()
    assert (delivery.state, delivery.attempts[0].error) == ("delivered", "no answer within 2 s")
    assert receiver.events()[delivery.id]["data"]["id"] == job.id


def test_the_secret_is_shown_once_and_a_repeated_request_makes_no_second_webhook(user, receiver):
    made = user.http.post("/v1/webhooks", json={"url": receiver.url})
    webhook = made.json()
    assert (made.status_code, webhook["events"]) == (201, sorted(EVENT_TYPES))
    assert user.client.create_webhook(receiver.url, secret=webhook["secret"]).id == webhook["id"]
    del webhook["secret"]
    assert user.http.get(made.headers["location"]).json() == webhook
    assert user.http.get("/v1/webhooks").json() == {"items": [webhook]}


def test_to_another_owner_a_webhook_does_not_exist(user, receiver):
    webhook = subscribe(user, receiver)
    end_a_job(user)
    [delivery] = settled(user, webhook)
    with User(user.stack) as other:
        assert other.client.webhooks() == []
        own = subscribe(other, receiver)
        for call, *arguments in (
            (other.client.deliveries, webhook),
            (other.client.delete_webhook, webhook),
            (other.client.redeliver, webhook, delivery),
            (other.client.redeliver, own, delivery),
        ):
            with pytest.raises(NotFoundError):
                call(*arguments)


@pytest.mark.parametrize(
    ("fields", "status", "cause"),
    [
        ({"events": ["job.started"]}, 422, "job.succeeded"),
        ({"events": []}, 422, "at least 1"),
        ({"secret": "hunter2"}, 422, "whsec_"),
        ({"event": "job.failed"}, 422, "event"),
        ({"url": "http://127.0.0.1/\ud800"}, 422, "JSON"),
        ({"url": "http://127.0.0.1/\0"}, 422, "must look like"),
        ({"url": "x" * 20_000}, 413, "bytes"),
    ],
)
def test_a_bad_request_is_explained_and_stores_nothing(user, receiver, fields, status, cause):
    response = user.http.post("/v1/webhooks", content=json.dumps({"url": receiver.url} | fields))
    assert cause in refusal(response, status)
    assert ("hunter2" in response.text, user.client.webhooks()) == (False, [])


@pytest.mark.slow
def test_the_command_adds_lists_retries_and_removes(user, receiver):
    def run(*arguments):
        done = command(
            user.stack, "webhooks", *arguments, TRIPFOLD_URL=user.stack.url, TRIPFOLD_API_KEY=user.key
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    receiver.secret = run("add", receiver.url, "--event", "job.cancelled").strip()
    [webhook] = json.loads(run("list", "--json"))
    assert re.search(f"{webhook['id']} +{receiver.url} +job.cancelled +active", run("list"))
    receiver.answer = lambda _: 503
    job = end_a_job(user)
    settled(user, webhook["id"])
    assert re.search(
        f"job.cancelled {job.id} +failed +3 +it answered 503", run("deliveries", webhook["id"][:8])
    )
    receiver.answer = lambda _: 204
    run("retry", webhook["id"])
    wait_for(receiver.events, "the delivery")
    run("remove", webhook["id"])
    assert user.client.webhooks() == []


def test_the_manuals_receiver_accepts_a_delivery(user, receiver, capsys):
    subscribe(user, receiver)
    job = user.solved()
    [request] = wait_for(lambda: receiver.accepted, "the delivery")
    [_, example] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/webhooks.md").read_text(), re.DOTALL)
    exec(example, {"secret": receiver.secret, "body": request.body, "headers": request.headers})
    assert capsys.readouterr().out == f"{job.id} has 2 trips\n"
