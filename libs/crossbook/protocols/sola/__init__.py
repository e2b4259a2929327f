"""What HSVF and SAIL share. Both are protocols of SOLA, the Bourse's trading engine."""
