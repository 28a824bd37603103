"""The files of the course."""

from pathlib import Path

from .locations import NOTEBOOKS

FIRST_LESSON = "00_start_here.ipynb"


def course_files() -> dict[str, bytes]:
    """Every file under `notebooks/`, by its relative path with forward slashes."""
    paths = [path.relative_to(NOTEBOOKS) for path in NOTEBOOKS.rglob("*") if path.is_file()]
    return {
        path.as_posix(): (NOTEBOOKS / path).read_bytes()
        for path in sorted(paths)
        if not _is_litter(path)
    }


def _is_litter(path: Path) -> bool:
    return any(part.startswith((".", "__")) for part in path.parts)
