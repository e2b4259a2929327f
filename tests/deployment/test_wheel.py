import json
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from tests.support.checkout import ROOT
from tests.support.live import environment, eventually
from tests.support.processes import fetch


def test_an_installed_wheel_runs_a_venue_outside_the_checkout(tmp_path, servers):
    def run(*command):
        return subprocess.run(command, check=True, cwd=tmp_path, capture_output=True, text=True).stdout.strip()

    pip = [sys.executable, "-m", "pip", "--quiet"]
    run(*pip, "wheel", "--no-deps", "--no-build-isolation", ROOT)
    venv.create(tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    run(*pip, "--python", python, "install", "--no-deps", *tmp_path.glob("*.whl"))
    # The dependencies are borrowed. A folder named in a .pth file has its own .pth files, so the checkout, ignored.
    site = Path(run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"))
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert run(python, "-c", "import crossbook.cli as cli; print(cli.__file__)").startswith(str(site))
    assert (site / "crossbook_migrations" / "env.py").exists()
    assert (site / "crossbook_console" / "index.html").exists()

    command = [tmp_path / "env" / "bin" / "crossbook", "up", "--port", "0"]
    with subprocess.Popen(command, cwd=tmp_path, env=environment(**servers.settings_for_a_new_venue())) as up:
        try:
            assert eventually(lambda: up.poll() is not None or (tmp_path / ".crossbook" / "venue.json").exists(), 180)
            assert up.poll() is None
            url = json.loads((tmp_path / ".crossbook" / "venue.json").read_text())["url"]
            assert fetch(f"{url}/console/main.js").text == (ROOT / "console" / "main.js").read_text()
        finally:
            up.terminate()
    assert up.returncode == 0
