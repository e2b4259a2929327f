"""Runs one QuickFIX session. It reads a key, then messages to send, and prints what is sent and received."""

import json
import os
import sys
from pathlib import Path

import quickfix as fix

SETTINGS = """
[DEFAULT]
ReconnectInterval=1

[SESSION]
ConnectionType=initiator
BeginString={version}
SenderCompID={login}
TargetCompID=CROSSBOOK
SocketConnectHost={host}
SocketConnectPort={port}
SocketNodelay=Y
HeartBtInt=30
NonStopSession=Y
StartTime=00:00:00
EndTime=00:00:00
FileStorePath={folder}
DataDictionary={dictionary}
"""


def stock_dictionary(version):
    return Path(sys.prefix, "share", "quickfix", f"{version.replace('.', '')}.xml")


def tell(kind, message=None):
    sys.stdout.write(json.dumps([kind, message and message.toString()]) + "\n")
    sys.stdout.flush()


class Application(fix.Application):
    def __init__(self, key):
        super().__init__()
        self.key = key

    def onCreate(self, session):  # noqa: N802
        self.session = fix.SessionID(*(part.getValue() for part in parts_of(session)))

    def onLogon(self, session):  # noqa: N802
        tell("logon")

    def onLogout(self, session):  # noqa: N802
        tell("logout")

    def toAdmin(self, message, session):  # noqa: N802
        if message.getHeader().getField(35) == "A":
            is_42 = message.getHeader().getField(8) == "FIX.4.2"
            for tag, value in ({95: str(len(self.key)), 96: self.key} if is_42 else {554: self.key}).items():
                message.setField(tag, value)
        tell("sent", message)

    def toApp(self, message, session):  # noqa: N802
        if message.getHeader().getField(35) == "j":
            tell("sent", message)

    def fromAdmin(self, message, session):  # noqa: N802
        tell("received", message)

    def fromApp(self, message, session):  # noqa: N802
        tell("received", message)


def parts_of(session):
    return session.getBeginString(), session.getSenderCompID(), session.getTargetCompID()


def fill(target, fields):
    for tag, value in fields:
        if not isinstance(value, list):
            (target.getHeader() if tag in ("35", "50", "97") else target).setField(int(tag), value)
            continue
        for entry in value:
            order = fix.IntArray(len(entry) + 1)
            for place, inner in enumerate([*(int(inner) for inner, _ in entry), 0]):
                order[place] = inner
            target.addGroup(fill(fix.Group(int(tag), int(entry[0][0]), order), entry))
    return target


def main(version, login, host, port, folder):
    path = Path(folder, f"{login}.cfg")
    path.write_text(SETTINGS.format(dictionary=stock_dictionary(version), **locals()))
    settings, application = fix.SessionSettings(str(path)), Application(sys.stdin.readline().strip())
    initiator = fix.SocketInitiator(application, fix.FileStoreFactory(settings), settings)
    initiator.start()
    for line in sys.stdin:
        fix.Session.sendToTarget(fill(fix.Message(), json.loads(line)), application.session)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
