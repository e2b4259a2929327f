"""Apache Kafka's jars, which Maven downloads once into the user's cache."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.compose import COMPOSE

VERSION = os.environ.get("CROSSBOOK_TEST_KAFKA_VERSION") or COMPOSE["kafka"]["image"].partition(":")[2]
OLDEST_JAVA = 17

_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "crossbook" / f"kafka-{VERSION}"
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"


def what_is_missing():
    """A sentence, or None if Kafka can run here."""
    if _java_version() < OLDEST_JAVA:
        return f"Apache Kafka needs Java {OLDEST_JAVA} or later, and there is none on the PATH."
    if not _CACHE.exists() and not shutil.which("mvn"):
        return "Apache Kafka is downloaded by Maven, and there is no mvn on the PATH."
    return None


def _java_version():
    try:
        return int(subprocess.run(["java", "--version"], capture_output=True).stdout.split()[1].split(b".")[0])
    except (OSError, IndexError, ValueError):
        return 0


def class_path():
    if not _CACHE.exists():
        _download()
    return str(_CACHE / "*")


def _download():
    """Into another folder first, so that an interruption leaves no half of a broker in the cache."""
    print(f"Downloading Apache Kafka {VERSION} into {_CACHE}", file=sys.stderr)
    _CACHE.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=_CACHE.parent) as staging:
        jars, pom = Path(staging) / "jars", Path(__file__).with_name("kafka-pom.xml")
        command = ["mvn", "--batch-mode", "--quiet", "--file", pom, f"-Dkafka.version={VERSION}"]
        subprocess.run([*command, f"-DoutputDirectory={jars}", _COPY], check=True, timeout=900)
        if not _CACHE.exists():
            jars.rename(_CACHE)
