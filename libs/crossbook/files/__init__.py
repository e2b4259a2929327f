"""Reads users' files as people save them, and writes files whole."""
