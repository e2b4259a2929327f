"""The manual's configuration and client, on a venue with the demo data."""

import re
import shutil
import subprocess
import sys

from tests.support.checkout import ROOT
from tests.support.fix import FIX_44, address_of
from tests.support.live import eventually
from tests.support.quickfix_initiator import stock_dictionary


def test_up_says_how_to_connect_and_the_pages_client_trades_each_time_it_is_run(up_for_module, tmp_path):
    venue = up_for_module()
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / "fix.md").read_text(), re.DOTALL))
    (tmp_path / "client.cfg").write_text(blocks["ini"].replace("9878", str(address_of(venue)[1])))
    (tmp_path / "client.py").write_text(blocks["python"])
    shutil.copy(stock_dictionary(FIX_44), tmp_path)

    eventually(lambda: all(each in venue.output for each in (venue.described["fix"], "CROSSBOOK", "FIX44P01")))
    for _ in range(2):
        command = [sys.executable, "client.py", venue.key("01")]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        assert (run.returncode, run.stdout) == (0, blocks["text"]), run.stderr
