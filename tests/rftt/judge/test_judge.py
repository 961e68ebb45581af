import subprocess
import sys

import pytest
from oracles import ROOT


@pytest.mark.parametrize("imports", ["import rftt, verify", "import verify, rftt"])
def test_a_users_own_verify_module_stays_theirs(save, tmp_path, imports):
    save("verify.py", "mine = True")
    instance = ROOT / "instances/two-clients.json"
    save("study.py", f"{imports}\nprint(rftt.solve(rftt.read_instance({str(instance)!r})).cost, verify.mine)")
    assert subprocess.check_output([sys.executable, "study.py"], cwd=tmp_path, text=True) == "8/3 True\n"
