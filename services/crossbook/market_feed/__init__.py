"""HSVF market data, derived from matching's entries alone."""
