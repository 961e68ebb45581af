from oracles import HOSTILE, hostile, named

import rftt
import verify


def test_piped_output_is_plain_and_notebooks_escape(run, save):
    instance = hostile(HOSTILE)
    result = run("verify", save("i.json", instance.to_dict()), save("s.json", {"days": [HOSTILE[:2]]}))
    assert "\x1b" not in result.out
    assert "\\x1b[31m[bold]" in result.out
    edges = [["0", "<b>", 1], ["<b>", "a", 1]]
    passing = rftt.Instance.from_dict({"depot": "0", "turnover": {"<b>": 1, "a": 1}, "edges": edges})
    assert "&lt;b&gt;" in verify.replay(passing, rftt.Schedule.from_days([["a"]]))._repr_html_()
    assert "8/3 (2.667)" in rftt.solve(named("two-clients"))._repr_html_()
