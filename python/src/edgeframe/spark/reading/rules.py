from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Rules:
    # "permissive" turns a bad value into null, and "full" refuses a null too.
    check: Literal["permissive", "partial", "full"] = "partial"
    date_order: Literal["dmy", "mdy"] | None = None
    epoch_unit: Literal["s", "ms", "us"] | None = None
    # As in Spark's own reader: keys match exactly, and digits finer than a microsecond are dropped.
    is_like_spark: bool = False


class Fault(Exception):
    """A value that cannot be read. Its path grows as it is raised through the structs around it."""

    def __init__(self, code: str, problem: str) -> None:
        super().__init__(problem)
        self.code = code
        self.path: list[str] = []

    @property
    def field(self) -> str:
        return ".".join(self.path)
