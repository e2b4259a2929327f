"""Checks a firm's own trade file with surveillance's detectors and the rulebook, and needs no server."""
