"""Order entry over brokers' own protocols: a message becomes a command, and the log's events become reports.

Only the `fix` and `sail` packages know a protocol.
"""
