"""Sending webhooks: where they may go, how they are signed, and the courier that runs in each API process.

It may import `db` and `tripfold`. No worker sends one, so a slow receiver holds up no job.
"""
