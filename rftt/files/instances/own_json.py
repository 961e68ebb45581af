"""rftt's own JSON, with the depot or the clients changed if the options say so."""

from __future__ import annotations

from rftt.files.instances.draft import Draft
from rftt.files.source import Source
from rftt_core import Instance


def read_own_json(source: Source) -> Instance | Draft:
    data, options = source.json, source.options
    if not (options.depot or options.turnover or options.clients) or not isinstance(data, dict):
        return Instance.from_dict(data)
    whole = Instance.from_dict({"depot": options.depot, "turnover": {}} | data)
    network = {
        key: value for key, value in whole.to_dict().items() if key not in ("depot", "turnover", "positions")
    }
    return Draft(
        list(whole.names), dict(whole.turnover) or None, [whole.depot], dict(whole.positions), network
    )
