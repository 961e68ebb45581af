import stat

import rftt


def test_an_overwritten_solution_and_its_proof_stay_private(tmp_path):
    path = tmp_path / "s.json"
    path.write_text("old")
    path.chmod(0o600)
    rftt.write_solution(rftt.solve(rftt.generate("plane", 6, 2, min_turnover=4, max_turnover=6)), path)
    modes = {file.name: stat.S_IMODE(file.stat().st_mode) for file in tmp_path.iterdir()}
    assert modes == {"s.json": 0o600, "s.json.proof.zip": 0o600}


def test_a_file_past_the_size_limit_is_refused_unread(run, tmp_path):
    with open(tmp_path / "huge.json", "wb") as file:
        file.truncate(2 << 30)
    assert "size limit" in run("info", tmp_path / "huge.json").err
