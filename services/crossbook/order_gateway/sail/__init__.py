"""SAIL: its messages as commands, and the log as its messages."""
