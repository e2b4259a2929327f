"""QuickFIX's own acceptor, with its file store, which acknowledges each order and does nothing else.

QuickFIX has no setting for the address that it listens on, so its socket is tied to loopback as soon as it is open.
"""

import os
import socket
import sys
from contextlib import suppress
from pathlib import Path

import quickfix as fix

SETTINGS = """
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={port}
SocketNodelay=Y
SocketReuseAddress=Y
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
FileStorePath={folder}
DataDictionary={prefix}/share/quickfix/FIX42.xml

[SESSION]
BeginString=FIX.4.2
SenderCompID=CROSSBOOK
TargetCompID=BENCH
"""


class Acknowledger(fix.Application):
    def _ignore(self, *_: object) -> None:
        pass

    onCreate = onLogon = onLogout = toAdmin = toApp = fromAdmin = _ignore  # noqa: N815

    def fromApp(self, order: fix.Message, session: fix.SessionID) -> None:  # noqa: N802
        report, name = fix.Message(), order.getField(11)
        report.getHeader().setField(35, "8")
        echoed = {54: order.getField(54), 55: order.getField(55), 151: order.getField(38)}
        for tag, value in (
            {6: "0", 11: name, 14: "0", 17: name, 20: "0", 37: name, 39: "0", 150: "0"} | echoed
        ).items():
            report.setField(tag, value)
        fix.Session.sendToTarget(report, session)


def _keep_to_loopback(port: int) -> None:
    for number in map(int, os.listdir("/proc/self/fd")):  # noqa: PTH208
        with suppress(OSError), socket.socket(fileno=os.dup(number)) as opened:
            if opened.family == socket.AF_INET and opened.getsockname()[1] == port:
                opened.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")
                return
    sys.exit("QuickFIX's socket couldn't be kept to loopback.")


def main(port: str, folder: str) -> None:
    (path := Path(folder, "acceptor.cfg")).write_text(SETTINGS.format(port=port, folder=folder, prefix=sys.prefix))
    settings, application = fix.SessionSettings(str(path)), Acknowledger()
    acceptor = fix.SocketAcceptor(application, fix.FileStoreFactory(settings), settings)
    acceptor.start()
    _keep_to_loopback(int(port))
    print("listening", flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    main(*sys.argv[1:])
