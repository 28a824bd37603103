"""The tables in `data/`. Their sources and credits are in `data/README.md`."""

import numpy as np
import pandas as pd

from .._core.checks import one_of
from .._models.matrices.model import MatrixModel
from .locations import DATA

# The cells that each source counts as reproduction.
_REPRODUCTION = {
    **dict.fromkeys(["aletes", "ginseng", "loggerhead", "oystercatcher"], np.s_[:1, :]),
    **{f"hudsonia_{year}": np.s_[:2, 2:] for year in range(1985, 1989)},
}


def load_table(name: str) -> pd.DataFrame:
    """One of the course's tables, such as `"cactus"`, as a pandas table."""
    one_of("name", name, sorted(path.stem for path in DATA.glob("*.csv")))
    return pd.read_csv(DATA / f"{name}.csv", encoding="utf-8")


def load_matrix(name: str) -> MatrixModel:
    """One of the course's matrices, such as `"loggerhead"`, with its stages and fertility."""
    cells = _REPRODUCTION[one_of("name", name, sorted(_REPRODUCTION))]
    table = load_table(name).iloc[:, 1:]
    matrix = table.to_numpy(dtype=float)
    fertility = np.zeros_like(matrix)
    fertility[cells] = matrix[cells]
    return MatrixModel(matrix, stages=list(table.columns), fertility=fertility)
