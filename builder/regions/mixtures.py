"""The proposal where a Python function constrains: a mixture, which can follow islands and bends.

Text is cut into branches, each with ranges of its own. A function tells nothing of its region's
shape, and a single `Proposal` would settle on one part of it. So Student's t components are fitted
to the hits by weighted EM, as in mixture population Monte Carlo (Cappé and others, 2008).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Floats, Ints
from .proposals import Proposal

_MOST_CLUSTERS = 16  # Each has a t component.
_POINTS_PER_VARIABLE = 3  # There is a cluster for so many points, times the number of variables.
_EM_STEPS = 4  # For the clusters' shapes, and twice as many for the shares.
_FREEDOM = 3  # Degrees of it. Heavy tails reach along a strip, past the last hit.
_PRIOR_VARIANCE = 0.02  # Around a single point. It falls as the square of their number.
_TRUNCATION_PROBES = 100  # Draws that estimate how much of each cluster lies in the cube.
_DEFENSIVE_SHARE = 0.1  # Of the draws: uniform, which bounds the weights and may find new parts.
_EVEN_SHARE = 0.3  # At most, if clusters serve well. It gives a part with few hits some more.


class Mixture(NamedTuple):
    """Of `products`, and then of t distributions, whose scales have the Cholesky `factors`.

    The latter span the coordinates in `columns`, and are uniform in the others.
    """

    shares: Floats
    products: Sequence[Proposal]
    means: Sequence[Floats] = ()
    factors: Sequence[Floats] = ()
    columns: Ints | slice = slice(None)

    def sample(self, count: int, random: np.random.Generator) -> tuple[Floats, float]:
        """So many points in the unit cube, and the share of all draws that fell there."""
        p, inside = len(self.products[0].a), list[Floats]()
        while sum(map(len, inside)) < count:
            counts = random.multinomial(count, self.shares).tolist()
            drawn = [x.sample(m, random) for x, m in zip(self.products, counts, strict=False)]
            for mean, factor, m in zip(self.means, self.factors, counts[len(drawn) :], strict=True):
                drawn.append(random.random((m, p)))
                scores = random.normal(size=(m, len(mean)))
                scores /= np.sqrt(random.chisquare(_FREEDOM, (m, 1)) / _FREEDOM)
                drawn[-1][:, self.columns] = mean + scores @ factor.T
            points = np.vstack(drawn)
            inside.append(points[(np.abs(points - 0.5) <= 0.5).all(axis=1)])
        points = random.permutation(np.vstack(inside))
        return points[:count], len(points) / (count * len(inside))

    def log_density(self, points: Floats) -> Floats:
        terms = self.log_densities(points) + np.log(self.shares)[:, None]
        return np.logaddexp.reduce(terms, axis=0)

    def log_densities(self, points: Floats) -> Floats:
        """A row for each component."""
        rows = [x.log_density(points, np.ones(points.shape, dtype=bool)) for x in self.products]
        for mean, factor in zip(self.means, self.factors, strict=True):
            scores = (points[:, self.columns] - mean) @ np.linalg.inv(factor).T
            power, squares = (_FREEDOM + len(mean)) / 2, np.einsum("ij,ij->i", scores, scores)
            log_peak = math.lgamma(power) - math.lgamma(_FREEDOM / 2)
            log_peak -= np.log(math.sqrt(_FREEDOM * math.pi) * factor.diagonal()).sum()
            rows.append(log_peak - power * np.log1p(squares / _FREEDOM))
        return np.array(rows)


def fitted_mixture(
    uniforms: Floats, weights: Floats, product: Proposal, columns: Ints, random: np.random.Generator
) -> Mixture:
    """Of the uniform distribution, `product` and clusters, each with the share that it earns."""
    points = uniforms[:, columns]
    n, p = points.shape
    count = int(np.clip(n // (_POINTS_PER_VARIABLE * p + 1), min(n, 2), _MOST_CLUSTERS))
    memberships = (_farthest_first_clusters(points, count) == np.arange(count)[:, None]) + 1e-12
    for _ in range(_EM_STEPS):
        means, factors = _moments(points, weights, memberships)
        clusters = Mixture(memberships @ weights, (), means, factors)
        memberships = _memberships(clusters.log_densities(points), clusters.shares)
    probes = np.array(means)[:, :, None] + factors @ random.normal(size=(p, _TRUNCATION_PROBES))
    in_cube = (np.abs(probes - 0.5) <= 0.5).all(axis=1).mean(axis=1)
    in_cube = np.append([1, 1], in_cube.clip(1 / _TRUNCATION_PROBES))
    # Akaike's correction, or with many variables the clusters would win by overfitting.
    optimism = np.append([0, 2 * p / n], p * (p + 3) / 2 / (memberships.sum(axis=1) + p))
    products, shares = (Proposal(*np.ones((2, len(product.a)))), product), np.ones(count + 2)
    log_densities = Mixture(shares, products, means, factors, columns).log_densities(uniforms)
    log_densities -= (np.log(in_cube) + optimism)[:, None]
    for _ in range(2 * _EM_STEPS):
        shares = _memberships(log_densities, shares) @ weights / weights.sum()
    even_share = _EVEN_SHARE * np.sqrt(shares[len(products) :].sum())
    shares = (1 - _DEFENSIVE_SHARE - even_share) * shares + even_share / len(shares)
    shares[0] += _DEFENSIVE_SHARE
    return Mixture(shares / in_cube / (shares / in_cube).sum(), products, means, factors, columns)


def _farthest_first_clusters(points: Floats, count: int) -> Ints:
    """Each point's nearest of so many centres (Gonzalez, 1985). A lone point gets its own."""
    squares = [np.square(points - points[0]).sum(axis=1)]
    while len(squares) < count:
        squares.append(np.square(points - points[np.min(squares, axis=0).argmax()]).sum(axis=1))
    return np.argmin(squares, axis=0)


def _moments(
    points: Floats, weights: Floats, memberships: Floats
) -> tuple[list[Floats], list[Floats]]:
    """Means and Cholesky factors. Covariances of few points are shrunk towards the pooled one."""
    (n, p), sizes = points.shape, memberships.sum(axis=1)[:, None, None]
    masses = memberships * weights / (memberships @ weights)[:, None]
    means = masses @ points
    offsets = points - means[:, None]
    scatters = sizes * ((offsets * masses[:, :, None]).transpose(0, 2, 1) @ offsets)
    pooled = scatters.sum(axis=0) / n + _PRIOR_VARIANCE / n**2 * np.eye(p)
    covariances = (scatters + p * pooled) / (sizes + p)
    return list(means), list(np.linalg.cholesky(covariances))


def _memberships(log_densities: Floats, shares: Floats) -> Floats:
    """The probability that each point came from each component. None is quite 0."""
    joint = shares[:, None] * np.exp(log_densities - log_densities.max(axis=0))
    return joint / joint.sum(axis=0) + 1e-12
