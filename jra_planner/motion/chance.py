"""Random numbers for kernels: the same in plain Python as compiled, and private to each search."""

from ..arm.chain import Array
from ..solvers.compiler.kernel import inner_kernel


@inner_kernel
def uniform(seed: Array) -> float:
    """Between 0 and 1, by Park and Miller's generator. `seed` holds one positive integer."""
    seed[0] = seed[0] * 48_271 % 2_147_483_647
    return float(seed[0] / 2_147_483_647)


@inner_kernel
def normal(seed: Array) -> float:
    """Roughly so."""
    return 2 * (uniform(seed) + uniform(seed) + uniform(seed)) - 3


@inner_kernel
def below(seed: Array, count: int) -> int:
    return int(uniform(seed) * count)
