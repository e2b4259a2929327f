"""The demo: what a new venue starts with, and trading that shows the rules at work."""
