import re
from collections.abc import Mapping
from typing import Any


class EdgeframeError(Exception):
    """A refusal by the server, or a fault that was found before asking it.

    `code` is stable. `facts` holds the rest of the problem document, such as `row`, `field` and `outcome`.
    """

    def __init__(
        self, code: str, detail: str, status: int | None = None, facts: Mapping[str, Any] | None = None
    ) -> None:
        # Pickle makes an exception again from these arguments.
        super().__init__(code, detail, status, facts)
        self.code = code
        self.detail = detail
        self.status = status
        self.facts = dict(facts or {})

    def __str__(self) -> str:
        return f"{self.detail} [{self.code}]"


def invalid_option(name: str, cause: str) -> EdgeframeError:
    return EdgeframeError("invalid_option", f'Option "{name}": {cause}', facts={"field": name})


def shift_row(problem: Mapping[str, Any], rows_before: int) -> dict[str, Any]:
    """The server counts a packet's rows, and the caller those of the whole input."""
    if "row" not in problem:
        return dict(problem)
    row = problem["row"] + rows_before
    return {**problem, "row": row, "detail": re.sub(r"^Row \d+", f"Row {row}", problem["detail"])}
