"""rftt's own JSON, with the depot or the clients changed if the options say so."""

from __future__ import annotations

from rftt.files.instances.draft import Draft
from rftt.files.instances.operating import SiteRules, with_rule_options
from rftt.files.source import Source
from rftt_core import Instance


def read_own_json(source: Source) -> Instance | Draft:
    data, options = source.json, source.options
    if not isinstance(data, dict):
        return Instance.from_dict(data)
    if not (options.depot or options.turnover or options.clients):
        return Instance.from_dict(with_rule_options(data, options))
    directions = {"directed": True} if options.directed else {}
    whole = Instance.from_dict({"depot": options.depot, "turnover": {}} | data | directions)
    network = {
        key: value for key, value in whole.to_dict().items() if key not in ("depot", "turnover", "positions")
    }
    network.pop("service", None)
    own_days = {name: days for name, days in network.pop("client_open", {}).items() if name != options.depot}
    rules = SiteRules(dict(whole.rules.service), open_days=own_days)
    return Draft(
        list(whole.names),
        dict(whole.turnover) or None,
        [whole.depot],
        dict(whole.positions),
        network,
        rules=rules,
    )
