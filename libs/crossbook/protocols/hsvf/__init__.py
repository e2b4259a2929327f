"""HSVF, the High Speed Vendor Feed: the Bourse's market data, as in its multicast guide 1.14."""
