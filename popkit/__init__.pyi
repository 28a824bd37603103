from ._core.errors import InputError as InputError
from ._core.errors import PopkitWarning as PopkitWarning
from ._core.errors import UndefinedError as UndefinedError
from ._core.table import Table as Table
from ._display.controls import Choice as Choice
from ._display.controls import Slider as Slider
from ._display.explorer import Explorer as Explorer
from ._display.figures import figure as figure
from ._display.messages import show_problems as show_problems
from ._exercises.check import check as check
from ._inputs.datasets import load_matrix as load_matrix
from ._inputs.datasets import load_table as load_table
from ._ledger.ledger import verify as verify

__version__: str
