"""Webhooks in the store: an owner's addresses, the outbox that a job's last commit writes, and its sending.

It may import the rest of `db`, but nothing that changes a job: `queue.states` imports `outbox`.
"""
