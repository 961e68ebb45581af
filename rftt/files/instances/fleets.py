"""What a file says of the fleet, as keys of the JSON form."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from rftt_core.base.errors import listing, warn
from rftt_core.base.numbers import Exact

WITHOUT_FLEET = "one vehicle drives without a limit; --with-fleet takes them"
"""Why a benchmark file's vehicles and loads are left out."""


@dataclass
class FileFleet:
    limits: dict[str, Any] = field(default_factory=dict)
    """The keys that hold for every shift, such as "vehicles" and "day_limit"."""
    load: dict[str, Exact] = field(default_factory=dict)
    use: dict[str, Exact] = field(default_factory=dict)
    reload: dict[str, Exact] = field(default_factory=dict)

    def keys(self, clients: Collection[str]) -> dict[str, Any]:
        amounts = {"load": self.load, "use": self.use}
        if idle := [name for own in amounts.values() for name in own if own[name] and name not in clients]:
            warn(f"{listing(dict.fromkeys(idle))} is no client, so nothing is carried for it.")
        kept = {key: {name: own[name] for name in own if name in clients} for key, own in amounts.items()}
        return {key: value for key, value in (self.limits | kept | {"reload": self.reload}).items() if value}
