"""Environments that take each year's matrix whole from a list."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Floats, frozen
from ..._core.errors import InputError, UndefinedError
from ..._core.summary import Summary
from ..._core.table import Table
from ..matrices.spectrum import Spectrum
from .choosing import choose, follow_chain, markov_chain
from .environment import Block, Environment, memory_of
from .products import chain_product, scaled
from .yearly import as_list, chances, shared_stages, yearly_matrices

# Up to this many kinds of year, it is faster to apply every matrix to every run and then choose.
_FEW_KINDS = 24
_MOST_WORD_VALUES = 2**16
_LONGEST_WORD = 8


class WholeMatrices(Environment):
    """Blocks hold the position of each year's matrix in the list."""

    _width = 1
    _draws_on_threads = False

    def __init__(self, stages: tuple[str, ...], matrices: Floats, births: Floats | None) -> None:
        self.stages, self._pool, self._pool_births = stages, matrices, births
        self._cost = 15 + len(stages) * (3 + len(stages) * min(len(matrices), _FEW_KINDS) / 20)
        self._side_by_side = matrices.swapaxes(0, 1).reshape(-1, len(stages))
        fits = _MOST_WORD_VALUES / len(stages) ** 2
        lengths = [n for n in range(2, _LONGEST_WORD + 1) if len(matrices) ** n <= fits]
        self._years_in_a_factor = max(lengths, default=1)

    def _draw(self, rng: np.random.Generator, years: int, runs: range) -> Block:
        return rng.random((years, len(runs)))

    def _matrices(self, block: Block) -> Floats:
        return self._pool.take(block, axis=0)

    def _advance(self, year: Block, numbers: Floats) -> Floats:
        if len(self._pool) > _FEW_KINDS:
            return super()._advance(year, numbers)
        stages, runs = numbers.shape
        outcomes = (self._side_by_side @ numbers).reshape(stages, -1)
        return outcomes.take(year * runs + np.arange(runs), axis=1)

    def _births(self, year: Block) -> Floats:
        return super()._births(year) if self._pool_births is None else self._pool_births[year]

    def _factors(self, block: Block) -> tuple[Floats, Floats]:
        length = self._years_in_a_factor
        words, spare = divmod(len(block), length)
        products, log_scales = self._words
        letters = block[: words * length].reshape(words, length, block.shape[1])
        codes = np.einsum("wyr,y->wr", letters, len(self._pool) ** np.arange(length))
        factors, log_scale = products.take(codes, axis=0), log_scales.take(codes).sum(axis=0)
        if not spare:
            return factors, log_scale
        rest, log_rest = super()._factors(block[-spare:])
        return np.concatenate([factors, rest]), log_scale + log_rest

    @cached_property
    def _words(self) -> tuple[Floats, Floats]:
        """The product of every possible spell of a few years, and the log of its scale."""
        kinds, length = len(self._pool), self._years_in_a_factor
        letters = np.arange(kinds**length) // kinds ** np.arange(length)[:, None] % kinds
        factors, log_scales = super()._factors(letters)
        products, more = chain_product(factors)
        return products, log_scales + more


class RandomMatrices(WholeMatrices):
    """Each year takes one of `matrices` at random: a list, or a dictionary from names to matrices.

    They are equally likely unless `probabilities` says otherwise. For years that come in spells,
    give `transitions[to, from]` instead: the chance of each kind of year, given last year's. The
    first year is then drawn from the long-run shares, which become `probabilities`.
    """

    def __init__(
        self,
        matrices: Iterable[ArrayLike] | Mapping[Any, ArrayLike],
        probabilities: ArrayLike | None = None,
        *,
        transitions: ArrayLike | None = None,
    ) -> None:
        years = yearly_matrices(matrices)
        super().__init__(years.stages, years.matrices, years.births)
        self._names, self._transitions = years.names, None
        if transitions is None:
            self.probabilities = chances("probabilities", probabilities, len(self._pool))
        elif probabilities is None:
            self._transitions, self.probabilities = markov_chain(transitions, len(self._pool))
            self._weather_memory = memory_of(self._transitions)
            self._cost += 50
        else:
            raise InputError(
                "Give probabilities or transitions, not both: the transitions already decide how "
                "often each kind of year comes."
            )
        self._rarest = float(self.probabilities[self.probabilities > 0].min())

    @cached_property
    def mean_matrix(self) -> Floats:
        """The average of the yearly matrices."""
        return frozen(np.tensordot(self.probabilities, self._pool, axes=1))

    def _in_order(self, draws: Iterator[Block]) -> Iterator[Block]:
        if self._transitions is None:
            return (choose(self.probabilities, uniforms) for uniforms in draws)
        return follow_chain(self._transitions, self.probabilities, draws)

    def _variance(self, weights: Floats) -> float:
        return float(self.probabilities @ np.tensordot(self._pool - self.mean_matrix, weights) ** 2)

    def _serial_term(self, right: Floats, left: Floats, rate: float) -> float:
        if self._transitions is None:
            return 0.0
        # A year's deviation pushes the structure off w. The push fades by Q each year, while the
        # chain forgets that year by P, and meets the deviations of all the later years.
        deviations = (self._pool - self.mean_matrix) / rate
        chain = self._transitions - self.probabilities[:, None]
        projector = np.outer(right, left)
        fading = np.kron(chain, self.mean_matrix / rate - projector)
        if max(abs(np.linalg.eigvals(fading))) > 1 - 1e-9:
            raise UndefinedError("Neither the years nor the stage structure ever stop cycling.")
        pushes = self.probabilities[:, None] * (deviations @ right)
        pushes -= pushes @ projector.T
        carried = np.linalg.solve(np.eye(len(fading)) - fading, (chain @ pushes).ravel())
        return float((left @ deviations).ravel() @ carried)

    def _summary(self) -> Summary:
        years = {
            "Matrix": self._names,
            "Share of years": self.probabilities,
            "λ if every year were like it": [Spectrum(matrix).rate for matrix in self._pool],
        }
        how = "independently of" if self._transitions is None else "with chances that depend on"
        return Summary(
            "Whole matrices drawn at random",
            [
                Table(
                    years, formats={"Share of years": ".3f", "λ if every year were like it": ".4f"}
                )
            ],
            f"Each year takes one matrix, {how} the year before.",
        )


class Cycle(WholeMatrices):
    """Years that repeat in a fixed order, such as `[burnt, unburnt, unburnt]`.

    Each of `years` is a matrix, or a `RandomMatrices` from which that year is drawn, so that a
    management cycle can run through variable weather. Every run starts with the first.
    """

    def __init__(self, years: Iterable[ArrayLike | RandomMatrices]) -> None:
        given = as_list("years", years)
        if not given:
            raise InputError("A cycle needs at least one year.")
        distinct = {id(year): year for year in given}
        places = [list(distinct).index(id(year)) for year in given]
        labels = [f"year {places.index(place) + 1} of the cycle" for place in range(len(distinct))]
        parts = list(map(_phase, labels, distinct.values()))
        known = [part._pool_births for part in parts if part._pool_births is not None]
        super().__init__(
            shared_stages(labels, [part.stages for part in parts]),
            np.concatenate([part._pool for part in parts]),
            np.concatenate(known) if len(known) == len(parts) else None,
        )
        offsets = np.cumsum([0, *(len(part._pool) for part in parts)])
        self._parts, self._offsets, self._places = parts, offsets, np.array(places)
        self._period = len(places)
        self._rarest = min(
            part._rarest * places.count(place) / len(places) if part._rarest < 1 else 1.0
            for place, part in enumerate(parts)
        )

    @cached_property
    def mean_matrix(self) -> Floats:
        """The average of the yearly matrices."""
        return frozen(self._yearly_means.mean(axis=0))

    @cached_property
    def _yearly_means(self) -> Floats:
        return np.array([part.mean_matrix for part in self._parts])[self._places]

    @cached_property
    def _structure_memory(self) -> float:
        return self._period * memory_of(chain_product(scaled(self._yearly_means)[0])[0])

    def _in_order(self, draws: Iterator[Block]) -> Iterator[Block]:
        done = 0
        for uniforms in draws:
            places = self._places[(done + np.arange(len(uniforms))) % self._period]
            kinds = np.empty(uniforms.shape, dtype=np.intp)
            for place, part in enumerate(self._parts):
                rows = places == place
                kinds[rows] = self._offsets[place] + choose(part.probabilities, uniforms[rows])
            done += len(uniforms)
            yield kinds

    def _summary(self) -> Summary:
        rates = [Spectrum(part.mean_matrix).rate for part in self._parts]
        years = {
            "Year of the cycle": range(1, self._period + 1),
            "Matrices to draw from": [len(self._parts[place]._pool) for place in self._places],
            "λ of their mean": [rates[place] for place in self._places],
        }
        table = Table(years, formats={"λ of their mean": ".4f"})
        return Summary("A fixed cycle of years", [table], "Every run starts with year 1.")


def _phase(label: str, year: Any) -> RandomMatrices:
    if not isinstance(year, Environment):
        return RandomMatrices({f"for {label}": year})
    if isinstance(year, RandomMatrices) and year._transitions is None:
        return year
    raise InputError(f"Give {label} as a matrix, or as a RandomMatrices without transitions.")
