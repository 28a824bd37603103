"""Simulated populations that break the simple model in ways that we choose."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._core.checks import Floats, Seed, frozen, generator, number, positive, probability
from ..._core.errors import InputError
from ..counts.extinction import checked_rates
from ..counts.simulate import SimulatedCounts, checked_size, follow_runs, streams
from ..stochastic.beta import BetaSampler, check_beta

# An Allee spiral doubles -ln N each year. Runs are held this far from the start, on the log scale.
_FURTHEST = 300.0


def simulate_scenario(
    *,
    mu: float,
    sigma2: float,
    n0: float,
    years: int,
    runs: int = 1,
    capacity: float | None = None,
    allee: float = 0.0,
    event_chance: float = 0.0,
    event_factor: float = 1.0,
    seed: Seed = None,
) -> SimulatedCounts:
    """`simulate_counts` in yearly steps, with crowding, an Allee effect or rare events.

    `mu` is the mean log growth before any of these act. A `capacity` K makes it μ(1 - N/K), the
    Ricker model. `allee` is the number at which scarcity halves λ: it is multiplied by
    N/(N + allee). In a share `event_chance` of years, numbers are also multiplied by
    `event_factor`, below 1 for a catastrophe and above 1 for a bonanza. With the same seed, the
    ordinary years are those of `simulate_counts`.
    """
    mu, sigma2 = checked_rates(mu, sigma2)
    room = math.inf if capacity is None else positive("capacity", capacity)
    if capacity is not None and mu <= 0:
        raise InputError(
            f"With a capacity, mu is the growth of an uncrowded population, so it must be above 0, "
            f"but it is {mu:g}. For a limit on a declining population, use the ceiling of "
            "simulate_counts."
        )
    scarce = number("allee", allee, low=0)
    chance = probability("event_chance", event_chance)
    jump = math.log(positive("event_factor", event_factor))
    if chance > 0 and jump == 0:
        raise InputError(
            "event_chance has no effect while event_factor is 1. Give a factor too, such as 0.3 "
            "for a catastrophe that leaves 30% alive."
        )
    if chance == 0 and jump != 0:
        raise InputError(
            "event_factor has no effect while event_chance is 0. Give a chance too, such as 0.02 "
            "for once in 50 years."
        )

    def growth(logs: Floats) -> Floats:
        sizes = np.exp(logs)
        return mu * (1 - sizes / room) - np.log1p(scarce / sizes)

    random = generator(seed)
    luck = math.sqrt(sigma2) * standard_shocks(years, runs, random)
    return simulate_with_feedback(n0, luck + jump * (random.random(luck.shape) < chance), growth)


def simulate_seed_bank(
    *,
    germination: float,
    germination_sd: float,
    seed_survival: float,
    seeds_per_plant: float,
    sigma2: float,
    n0: float,
    years: int,
    runs: int = 1,
    seed: Seed = None,
) -> SimulatedCounts:
    """An annual plant. The result's `sizes` are seeds in the soil, and its `counts` are plants.

    Each year a beta-distributed share of the bank germinates and is counted. A share
    `seed_survival` of the rest lasts another year. Each plant adds `seeds_per_plant` to the bank
    in the median year, and the logarithm of that yield has variance `sigma2`. `n0` is in seeds.
    """
    mean = probability("germination", germination)
    variance = number("germination_sd", germination_sd, low=0, high=1) ** 2
    check_beta("germination", mean, variance)
    lasting = probability("seed_survival", seed_survival)
    usual_yield = positive("seeds_per_plant", seeds_per_plant)
    spread = math.sqrt(number("sigma2", sigma2, low=0, high=1000))

    random = generator(seed)
    yields = usual_yield * np.exp(spread * standard_shocks(years, runs, random))
    sampler = BetaSampler(np.array([mean]), np.array([variance]))
    sprouting = sampler.draw(random, (len(yields), yields.shape[1] + 1))
    rates = (1 - sprouting[:, :-1]) * lasting + sprouting[:, :-1] * yields
    if not rates.all():
        raise InputError(
            "No seed survives in the soil, and in some years none germinates, so the bank is "
            "emptied at once. Raise seed_survival or germination above 0."
        )
    bank = simulate_with_feedback(n0, np.log(rates), np.zeros_like)
    return replace(bank, counts=frozen(bank.sizes * sprouting))


def standard_shocks(years: int, runs: int, seed: Seed) -> Floats:
    """The good and bad years of `simulate_counts` with this seed, scaled to a variance of 1."""
    return streams(seed)[0].standard_normal(checked_size(years, runs)).T


def simulate_with_feedback(
    n0: float, luck: Floats, growth: Callable[[Floats], Floats]
) -> SimulatedCounts:
    """Each year, ln N changes by `growth(ln N)` plus that year's column of `luck`."""
    start = math.log(number("n0", n0, low=1e-100, high=1e100))

    def through(year: int, logs: Floats) -> Floats:
        with np.errstate(over="ignore"):
            moved = logs + growth(start + logs) + luck[:, year]
        return np.clip(moved, -_FURTHEST, _FURTHEST)[None]

    return follow_runs(float(n0), through, years=luck.shape[1], runs=len(luck))
