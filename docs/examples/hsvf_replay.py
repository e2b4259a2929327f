"""Writes today's records of one HSVF line to standard output: python hsvf_replay.py HOST:PORT LINE"""

import socket
import sys

(host, port), line = sys.argv[1].split(":"), sys.argv[2]


def record(type: str, body: str = "") -> bytes:
    return f"\x02{0:010}{type}{body}\x03".encode()


with socket.create_connection((host, int(port))) as server:
    log_in = record("LI", f"{'':16}{'':16}{'':6}D8")
    everything = record("RT", f"{line:2}{1:010}{9_999_999_999}")
    server.sendall(log_in + everything + record("LO"))
    while data := server.recv(65_536):
        sys.stdout.buffer.write(data)
