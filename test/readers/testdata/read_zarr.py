"""Compares Zarr exports, as xarray opens them, with the CSV exports."""
import warnings

import numpy as np
import xarray  # type: ignore[import]
import zarr  # type: ignore[import]
from numpy.testing import assert_allclose, assert_array_equal

# Missing consolidated metadata is only a warning.
warnings.simplefilter("error", RuntimeWarning)

points = np.loadtxt("sheet.obj", usecols=(1, 2, 3), max_rows=82)
readings = np.loadtxt("readings.csv", delimiter=",", skiprows=1)
groups = ["log_likelihood", "observed_data", "posterior", "posterior_predictive", "sample_stats"]

for of, name in (("coefficients", "z"), ("kappa", "kappa")):
    path = f"{of}.zarr"
    assert sorted(zarr.open_group(path, mode="r").group_keys()) == groups
    likelihood, observed, posterior, replicas, stats = (
        xarray.open_zarr(path, group=g, chunks=None) for g in groups
    )
    table = np.loadtxt(f"{of}.csv", delimiter=",", skiprows=1)
    table = table.reshape(4, -1, table.shape[1])

    assert list(posterior.data_vars) == [name]
    assert posterior[name].dims[:2] == ("chain", "draw")
    assert_array_equal(posterior[name], table[:, :, 3:])
    assert_array_equal(posterior["chain"], range(4))
    assert_array_equal(posterior["draw"], table[0, :, 1] - 1)
    assert_array_equal(stats["lp"], table[:, :, 2])
    assert stats["diverging"].dtype == bool and not stats["diverging"].any()
    assert 0 < stats["acceptance_rate"].mean() <= 1
    assert_array_equal(observed["value"], readings[:, 1])
    assert_array_equal(observed["sd"], 0.05)
    for k, axis in enumerate("xyz"):
        assert_array_equal(observed.coords[axis], points[:81, k])
        if of == "kappa":
            assert_array_equal(posterior.coords[axis], points[:, k])
    print(name, *posterior[name].shape[:2])

    u = np.loadtxt("u.csv", delimiter=",", skiprows=1)[:, 3:84].reshape(4, -1, 81)
    assert likelihood["value"].dims == replicas["value"].dims == ("chain", "draw", "reading")
    density = -((readings[:, 1] - u) / 0.05) ** 2 / 2 - np.log(0.05 * np.sqrt(2 * np.pi))
    assert_allclose(likelihood["value"], density, atol=1e-6)
    assert_allclose((replicas["value"] - u).std(), 0.05, rtol=0.01)

noise = xarray.open_zarr("learned.zarr", group="posterior", chunks=None)["observations.noise_sd"]
assert noise.dims == ("chain", "draw")
assert_array_equal(noise.values.ravel(), np.loadtxt("learned.csv", delimiter=",", skiprows=1)[:, 3])
