"""The deployment files against their published schemas, and against the program that they start."""

import re
import subprocess
import sys
import tomllib

import kubernetes_validate
import pytest
import yaml

from crossbook.runtime.settings import Settings
from tests.support.checkout import ROOT
from tests.support.compose import COMPOSE, COMPOSE_FILE
from tests.support.processes import SERVICES

MANIFESTS = sorted((ROOT / "deploy" / "kubernetes").rglob("*.yaml"))
RESOURCES = [resource for path in MANIFESTS for resource in yaml.safe_load_all(path.read_text())]
SETTINGS = {f"CROSSBOOK_{name.upper()}" for name in Settings.model_fields}


def container_of(workload):
    return workload["spec"]["template"]["spec"]["containers"][0]


def test_the_compose_file_fits_its_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE_FILE]
    checked = subprocess.run(command, capture_output=True, text=True)

    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_no_secret_has_a_default():
    services = COMPOSE.values()
    secrets = [
        value for s in services for name, value in s["environment"].items() if name.endswith(("PASSWORD", "KEY"))
    ]

    assert secrets
    assert all(re.fullmatch(r"\$\{\w+:(\?.+|-)\}", value) for value in secrets)
    assert "Secret" not in {resource["kind"] for resource in RESOURCES}


@pytest.mark.parametrize("version", ["1.30", "1.35"])
def test_the_manifests_fit_kubernetes_schemas(version):
    assert [kubernetes_validate.validate(each, version, strict=True) for each in RESOURCES] == [version] * len(
        RESOURCES
    )


def test_every_service_has_a_second_copy_and_probes_on_a_port_that_it_opens():
    deployments = [resource["spec"] for resource in RESOURCES if resource["kind"] == "Deployment"]
    containers = [deployment["template"]["spec"]["containers"][0] for deployment in deployments]

    assert sorted(container["args"][1] for container in containers) == sorted(SERVICES)
    assert all(deployment["replicas"] >= 2 for deployment in deployments)
    for container in containers:
        given = container["args"] + [each["value"] for each in container.get("env", [])]
        assert all(str(port["containerPort"]) in given for port in container["ports"])
        probed = {container[probe]["httpGet"]["port"] for probe in ("readinessProbe", "livenessProbe")}
        assert probed == {container["ports"][0]["name"]}


def test_every_container_has_a_memory_limit_and_no_update_runs_two_versions_together():
    workloads = [resource for resource in RESOURCES if resource["kind"] in ("Deployment", "Job")]

    assert all(container_of(each)["resources"]["limits"]["memory"] for each in workloads)
    assert {each["spec"]["strategy"]["type"] for each in workloads if each["kind"] == "Deployment"} == {"Recreate"}


def test_order_intake_goes_on_serving_while_it_is_taken_out_of_the_service():
    (intake,) = (r for r in RESOURCES if (r["kind"], r["metadata"]["name"]) == ("Deployment", "crossbook-order-intake"))

    assert container_of(intake)["lifecycle"]["preStop"]["exec"]["command"][0] == "sleep"


def test_only_migrate_is_given_the_owner_s_password():
    owners = [r["metadata"]["name"] for r in RESOURCES if "crossbook-owner" in str(r)]

    assert owners == ["crossbook-migrate"]
    assert [name for name, service in COMPOSE.items() if "POSTGRES_PASSWORD" in str(service)] == ["postgres", "migrate"]


def test_the_files_name_only_settings_that_exist_and_this_version_of_the_image():
    text = "".join(path.read_text() for path in (COMPOSE_FILE, *MANIFESTS))
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]

    assert set(re.findall(r"CROSSBOOK_\w+", text)) <= SETTINGS
    assert set(re.findall(r"image: crossbook:(\S+)", text)) == {version}


def test_the_operations_page_explains_every_setting():
    assert set(re.findall(r"CROSSBOOK_\w+", (ROOT / "docs" / "operations.md").read_text())) >= SETTINGS


def test_the_image_is_built_from_what_the_ignore_file_lets_through_and_does_not_run_as_root():
    dockerfile = (ROOT / "deploy" / "Dockerfile").read_text()
    copied = {source for line in re.findall(r"^COPY (\w.*) \S+$", dockerfile, re.M) for source in line.split()}

    assert copied == set(re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / source).exists() for source in copied)
    assert int(re.findall(r"^USER (.+)$", dockerfile, re.M)[-1]) > 0
