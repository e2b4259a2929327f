"""SAIL, the SOLA Access Information Language: the Bourse's own order entry, as in its guide 1.21."""
