"""Find a table's header, and what each column is for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from rftt.files.options import ReadOptions
from rftt.files.tables.rows import Row, Table
from rftt_core import InputError
from rftt_core.errors import listing, quote, warn

TITLE_ROWS = 30
_WHO = "name,client,client name,site,site name,customer,customer name,location,place,label,node,vertex,stop name,"
_WHO += "station,bin,tank,atm,machine,id,client id,site id,customer id,node id,stop id,osmid,code"
_TURNOVER = (
    "turnover,turnover time,tau,τ,interval,max interval,visit interval,service interval,max gap,max days"
)
_NAMES = {
    "name": _WHO + ",stop",
    "lat": "lat,latitude",
    "lon": "lon,long,lng,longitude",
    "x": "x,easting,x coord,x coordinate,xcoord",
    "y": "y,northing,y coord,y coordinate,ycoord",
    "turnover": _TURNOVER + ",days,days between visits,every,gap,period",
    "capacity": "capacity,tank capacity,tank size,storage,volume",
    "demand": "demand,daily demand,demand per day,consumption,daily consumption,usage,daily usage,daily use,fill rate",
    "depot": "depot,is depot,type,role,kind,category,site type",
    "from": "from,source,u,origin,start,tail,node1,node 1,from node,from id",
    "to": "to,target,v,destination,dest,end,head,node2,node 2,to node,to id",
    "cost": "cost,length,distance,dist,weight,time,travel time,duration,km,miles,metres,meters,minutes",
    "client": _WHO + ",clients,sites,customers,stops,visits,route,stop,visit",
    "day": "date,visit date,dates,day,day number,day no,visit day,days,visit days,weekday,weekdays,day of week",
    "week": "week,week number,week no,wk",
    "order": "order,stop order,stop number,stop no,sequence,seq,position,stop",
    "first": "first,first day,first visit,first date,start,start day,start date,h",
    "gap": "gap,every,interval,period,repeat,repeat every,repeats every,days between visits,p",
}
_RANK = {role: {name: rank for rank, name in enumerate(names.split(","))} for role, names in _NAMES.items()}
_UNIT_WORDS = (
    r"d|days?|weeks?|h|hours?|months?|m|km|mi|ft|min|s|l|lit(?:re|er)s?|m3|kg|t|gal|deg|degrees|dd|units"
)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold()))


def _readings(title: str) -> Iterator[tuple[str, str]]:
    """The title as a name and a unit: "Demand (l/day)" and "demand_l_per_day" are both demand in l/day."""
    title = title[:200]
    if bracket := re.fullmatch(r"(.*?)[(\[{](.*)[)\]}]\W*", title, re.DOTALL):
        yield _words(bracket[1]), bracket[2].strip().casefold()
        return
    yield _words(title), ""
    if suffix := re.fullmatch(
        rf"(.+?) (?:in )?((?:{_UNIT_WORDS})(?: (?:per )?(?:day|d|week))?|per \w+)", _words(title)
    ):
        yield suffix[1], re.sub(r"^per | per | ", "/", suffix[2])


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    unit: str


class Header:
    """A row taken as the header, with the rows below it."""

    def __init__(self, table: Table, position: int, options: ReadOptions) -> None:
        self.table, self.position, self.row, self._chosen = (
            table,
            position,
            table.rows[position],
            options.columns,
        )

    @classmethod
    def candidates(cls, table: Table, options: ReadOptions) -> Iterator[Header]:
        """Titles and notes may stand above the header."""
        return (cls(table, position, options) for position in range(min(len(table.rows), TITLE_ROWS)))

    def matching(self, role: str) -> list[Column]:
        """The columns that could play the role, the most usual name first. --column settles it."""
        found, taken = [], {_words(title) for other, title in self._chosen.items() if other != role}
        for index, title in enumerate(self.row.cells[:500]):
            readings = list(_readings(title))
            if role in self._chosen:
                if title and _words(self._chosen[role]) in (_words(title), readings[0][0]):
                    found.append((0, Column(index, title, readings[-1][1])))
            elif _words(title) not in taken:
                found += [
                    (_RANK[role][name], Column(index, title, unit))
                    for name, unit in readings
                    if name in _RANK[role]
                ][:1]
        return [column for _, column in sorted(found, key=lambda pair: pair[0])]

    def has(self, *roles: str) -> bool:
        return all(self.matching(role) for role in roles)

    def column(self, role: str) -> Column | None:
        """The one column for the role, if there is any."""
        found = self.matching(role)
        if len(found) > 1:
            raise InputError(
                f"row {self.row.number}: columns {listing(column.title for column in found)} could each be the "
                f"{role}. Name one with --column {role}=TITLE, or rename the others."
            )
        return found[0] if found else None

    def require_chosen(self, roles: Iterable[str]) -> None:
        for role in roles:
            if role in self._chosen and not self.matching(role):
                raise InputError(
                    f"row {self.row.number}: there is no column {quote(self._chosen[role])} for --column {role}. "
                    f"Choose from {listing(self.row.cells, 30)}."
                )

    def body(self, ragged: bool = False) -> list[Row]:
        """The rows below, without repeats of the header. Unless `ragged`, none may be wider than it."""
        rows = [row for row in self.table.rows[self.position + 1 :] if row.cells != self.row.cells]
        if rows and _words(next(filter(None, rows[-1].cells))) in ("total", "totals", "sum", "grand total"):
            warn(f"row {rows.pop().number} looks like a total and is left out. If it is not, rename it.")
        for row in () if ragged else rows:
            if len(row.cells) > len(self.row.cells):
                raise InputError(
                    f"row {row.number} has {len(row.cells)} cells, ending in {quote(row.cells[-1])}, but the header "
                    f"has {len(self.row.cells)}. Quote any cell that holds the separator, or title the column."
                )
        return rows
