"""One page of a query's rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

T = TypeVar("T")


@dataclass(frozen=True)
class Paged(Generic[T]):
    items: Sequence[T]
    total: int


def count_rows(tx: Session, query: Select[Any]) -> int:
    return tx.execute(select(func.count()).select_from(query.order_by(None).subquery())).scalar_one()


def page_of(tx: Session, query: Select[T], limit: int, offset: int) -> Paged[T]:
    return Paged(tx.scalars(query.limit(limit).offset(offset)).all(), count_rows(tx, query))
