"""The master schedule as rooms by days: its blocks, or one week's sessions."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from urllib.parse import urlencode

from admitplan.basics.fields import name_key
from admitplan.basics.weeks import monday_of
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.schedule import WEEKDAYS, Block, ExtraSession
from admitplan.hospital.sessions import Session, by_rota, closure_of, is_on_leave, room_order, time_after
from admitplan.settings.schedule.edits import OwnedBlock, id_of, lists_of

_WORKING_DAYS = 5


@dataclass(frozen=True)
class Tile:
    day: int
    specialty: str
    when: Block | Session | ExtraSession
    link: str = ""
    action: str = ""
    tag: str = ""
    runs: bool = True

    @property
    def end(self) -> str:
        return time_after(self.when.start, self.when.hours)


@dataclass(frozen=True)
class Grid:
    tiles: list[Tile]
    week: date | None = None

    @property
    def rooms(self) -> list[str]:
        return sorted({_room_key(tile.when.room): tile.when.room for tile in self.tiles}.values(), key=room_order)

    @property
    def days(self) -> list[int]:
        return sorted({*range(_WORKING_DAYS), *(tile.day for tile in self.tiles)})

    def date_of(self, day: int) -> date | None:
        return self.week and self.week + timedelta(days=day)

    def at(self, day: int, room: str) -> list[Tile]:
        here = (tile for tile in self.tiles if tile.day == day and _room_key(tile.when.room) == _room_key(room))
        return sorted(here, key=lambda tile: (tile.when.start, tile.tag))

    def adding(self, day: int, room: str) -> str:
        if self.week:
            return dates_link(kind="extra_sessions", day=self.date_of(day), room=room)
        return "/settings/schedule/block?" + urlencode({"day": WEEKDAYS[day], "room": room})


def dates_link(**query: object) -> str:
    return "/settings/schedule/dates?" + urlencode(query)


def usual_grid(blocks: Iterable[OwnedBlock], rota_week: int | None = None) -> Grid:
    tiles = []
    for owned in blocks:
        weeks, link = owned.block.weeks, f"/settings/schedule/block?id={id_of(owned)}"
        tag = f"Week{'s' * (len(weeks) > 1)} {', '.join(map(str, weeks))}" if weeks else ""
        if rota_week is None or not weeks or rota_week in weeks:
            tiles.append(Tile(WEEKDAYS.index(owned.block.day), owned.specialty, owned.block, link, tag=tag))
    return Grid(tiles)


def dated_grid(document: HospitalDocument, week: date) -> Grid:
    """With the sessions that do not run, and why."""
    lists, tiles = lists_of(document), []
    running = {(session.slot, session.specialty): session for session in document.sessions_in(week)}
    for specialty in document.specialties:
        for session in by_rota(lists, specialty.name, specialty.blocks, week):
            where = session.date.weekday(), specialty.name
            if closure := closure_of(lists, session):
                link = dates_link(kind="closures", id=id_of(closure))
                tiles.append(Tile(*where, session, link, "Reopen", "Closed", runs=False))
            elif is_on_leave(lists, session.surgeon, session.date):
                link = "/settings/surgeon?" + urlencode({"name": session.surgeon})
                tiles.append(Tile(*where, session, link, "Change the leave", "On leave", runs=False))
            elif held := running.get((session.slot, specialty.name)):
                link = dates_link(kind="closures", day=session.date, room=session.room, start=session.start)
                tiles.append(Tile(*where, held, link, "Close"))
            else:
                tiles.append(
                    Tile(*where, session, f"/settings/week?week={week}", "Change the week", "No hours", runs=False)
                )
    for extra in (extra for extra in lists.extra_sessions if monday_of(extra.date) == week):
        link = dates_link(kind="extra_sessions", id=id_of(extra))
        runs = not is_on_leave(lists, extra.surgeon, extra.date)
        tiles.append(
            Tile(extra.date.weekday(), extra.specialty, extra, link, "Change", "Extra" if runs else "On leave", runs)
        )
    return Grid(tiles, week)


def _room_key(room: str) -> str:
    return name_key(room) or room
