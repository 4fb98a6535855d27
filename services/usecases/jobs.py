"""Stopping, cancelling, retrying and deleting a job."""

from db import control
from services.usecases.service import Service
from tripfold.client.jobs import Job


def stop_job(service: Service, owner: str, job_id: str) -> Job:
    job = control.stop_job(service.store, owner, job_id)
    service.wake([job])  # One without a plan still needs a worker for its first.
    return job


def cancel_job(service: Service, owner: str, job_id: str) -> Job:
    return control.cancel_job(service.store, owner, job_id)


def retry_job(service: Service, owner: str, job_id: str) -> Job:
    job = control.retry_job(service.store, owner, job_id)
    service.wake([job])
    return job


def delete_job(service: Service, owner: str, job_id: str) -> None:
    control.delete_job(service.store, owner, job_id)
