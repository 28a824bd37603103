"""How a result describes itself: a title, tables, a sentence of meaning and cautions."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from .table import Table
from .text import escape_html


@dataclass(frozen=True, repr=False)
class Summary:
    title: str = ""
    tables: Sequence[Table] = ()
    meaning: str = ""
    cautions: Sequence[str] = ()

    def __repr__(self) -> str:
        cautions = [f"Note: {caution}" for caution in self.cautions]
        parts = [self.title, *map(repr, self.tables), self.meaning, *cautions]
        return "\n\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        parts = [
            self.title and f"<p><strong>{escape_html(self.title)}</strong></p>",
            *(table._repr_html_() for table in self.tables),
            self.meaning and f"<p>{escape_html(self.meaning)}</p>",
            *(
                '<p class="popkit-caution" style="border-left:4px solid #E69F00;padding-left:8px">'
                f"<strong>Note:</strong> {escape_html(caution)}</p>"
                for caution in self.cautions
            ),
        ]
        return "\n".join(filter(None, parts))


class Result(ABC):
    """A result that displays itself. Subclasses supply `_summary`."""

    def __init_subclass__(cls) -> None:
        # Set on each subclass, because @dataclass would replace a repr that was only inherited.
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    @abstractmethod
    def _summary(self) -> Summary: ...

    def __repr__(self) -> str:
        return repr(self._summary())

    def _repr_html_(self) -> str:
        return self._summary()._repr_html_()
