"""JAX and ArviZ, set up once for every sampler in the library. Importing this takes seconds."""

import contextlib
import warnings
from collections.abc import Sequence
from typing import Any

import jax

with warnings.catch_warnings():
    # ArviZ 0.x announces its next major version on import; the dependency range excludes that version.
    warnings.simplefilter("ignore", FutureWarning)
    import arviz as az

jax.config.update("jax_enable_x64", True)
# Two devices let two chains run side by side. JAX refuses once the caller has used it, and then keeps one.
with contextlib.suppress(RuntimeError):
    jax.config.update("jax_num_cpu_devices", 2)

__all__ = ["az", "jax", "worst_diagnostics"]


def worst_diagnostics(draws: Any, names: Sequence[str] | None = None) -> tuple[float, float]:
    """The largest R-hat and smallest bulk or tail effective sample size. NaN if any is undefined."""
    import numpy as np

    def values(dataset: Any) -> Any:
        return np.concatenate([variable.values.ravel() for variable in dataset.data_vars.values()])

    chosen = None if names is None else list(names)
    sizes = [values(az.ess(draws, var_names=chosen, method=method)) for method in ("bulk", "tail")]
    return float(values(az.rhat(draws, var_names=chosen)).max()), float(np.min(sizes))
