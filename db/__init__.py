"""The store: its tables, and every read and guarded change of them. It imports only `tripfold`.

Here: the connection, the tables, and what an owner submits, reads and controls. `queue` is what workers do,
`upkeep` what operators do, `access` keys and sessions, and `drivers` what differs between the two databases.
"""
