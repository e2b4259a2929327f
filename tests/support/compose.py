"""The compose file, which says what Postgres and Kafka the tests run."""

import yaml

from tests.support.checkout import ROOT

COMPOSE_FILE = ROOT / "docker-compose.yml"
COMPOSE = yaml.safe_load(COMPOSE_FILE.read_text())["services"]
