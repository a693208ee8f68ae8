"""SciPy's times on a system that the benchmarks wrote. Usage: baseline.py solve|factor|eigen FOLDER

Prints processor seconds, the method's name and a number by which to tell that the answer is the same.
"""
import json
import sys
import time
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as spl
from scipy.sparse.csgraph import reverse_cuthill_mckee

Array = Any
Solver = Callable[[Array, Array], Array]  # from the matrix's values and a right-hand side


def timed(run: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median processor time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = run()
        times.append(time.process_time() - start)
    return float(np.median(times)), result


def read_matrix(data: dict[str, Any]) -> Any:
    return sp.csr_matrix((data["Val"] or [], data["Col"] or [], data["Ptr"]), (data["Rows"], data["Cols"]), dtype=float)


def superlu(a: Any) -> Any:
    return spl.splu(a, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


def solvers(pattern: Any, symmetric: bool) -> Iterator[tuple[str, Solver]]:
    """Every way to solve with a fixed pattern, with all that the pattern allows worked out beforehand."""
    n = pattern.shape[0]
    yield "SuperLU", lambda x, b: superlu(sp.csc_matrix((x, pattern.indices, pattern.indptr))).solve(b)
    orders = np.arange(n), reverse_cuthill_mckee((pattern + pattern.T).tocsr(), True)
    entries = pattern.tocoo()
    place = min((np.argsort(order) for order in orders), key=lambda p: abs(p[entries.row] - p[entries.col]).max())
    order, i, j = np.argsort(place), place[entries.row], place[entries.col]
    width = abs(i - j).max()
    if n * width > 3e7:
        return

    def banded(rows: int, kept: Array, row: Array, solve: Callable[[Array, Array], Array]) -> Solver:
        band, slots = np.zeros(rows * n), (j.astype(np.int64) * rows + row)[kept]

        def run(x: Array, b: Array) -> Array:
            band[:] = 0
            band[slots] = x[kept]
            return solve(band.reshape(n, rows).T, b[order])[place]

        return run

    yield "banded-LU", banded(
        3 * width + 1, slice(None), 2 * width + i - j, lambda a, b: la.lapack.dgbsv(width, width, a, b, 1, 1)[2]
    )
    if symmetric:
        for lower, kept, row in ((0, i <= j, width + i - j), (1, i >= j, i - j)):
            yield "banded-Cholesky", banded(width + 1, np.flatnonzero(kept), row, cholesky(lower))


def cholesky(lower: int) -> Callable[[Array, Array], Array]:
    return lambda a, b: la.lapack.dpbsv(a, b, lower=lower, overwrite_ab=1, overwrite_b=1)[1]


def solve(data: dict[str, Any]) -> tuple[float, str, float]:
    """One elliptic solve for a new theta, assembly included. In v = r u only the diagonal and ghost links vary."""
    weights, extend = read_matrix(data["Weights"]), read_matrix(data["Extend"])
    theta, load, values = (np.array(data[key]) for key in ("Theta", "Load", "Dirichlet"))
    inside = np.setdiff1d(np.arange(len(theta)), data["Boundary"])
    values[inside] = 0
    rows, n = weights[inside], len(inside)
    known = np.r_[values, extend @ values]
    to_known = rows @ sp.diags(known)
    to_known.eliminate_zeros()
    inner, to_ghost, link = rows[:, inside].tocoo(), rows[:, len(theta):].tocoo(), extend[:, inside].tocsr()
    links = (sp.diags(to_ghost.data) @ link[to_ghost.col]).tocoo()
    ghost, node = len(theta) + to_ghost.col[links.row], inside[links.col]

    i = np.r_[inner.row, np.arange(n), to_ghost.row[links.row]]
    j = np.r_[inner.col, np.arange(n), links.col]
    keys, slot = np.unique(j.astype(np.int64) * n + i, return_inverse=True)
    pattern = sp.csc_matrix((np.ones(len(keys)), keys % n, np.searchsorted(keys // n, np.arange(n + 1))))
    constant = np.bincount(slot[: inner.nnz], -inner.data, len(keys))
    diagonal, linked = slot[inner.nnz: inner.nnz + n], slot[inner.nnz + n:]

    def run(solver: Solver) -> Array:
        r = np.exp(np.r_[theta, extend @ theta] / 2)
        own = r[inside]
        x = constant.copy()
        x[diagonal] += rows @ r / own
        if links.nnz:
            x -= np.bincount(linked, links.data * r[ghost] / r[node], len(keys))
        return solver(x, load[inside] / own + to_known @ r) / own

    results = []
    for name, solver in solvers(pattern, links.nnz == 0):
        seconds, u = timed(lambda: run(solver), 21 if n < 3000 else 5)
        results.append((seconds, name, float(u @ u)))
    return min(results)


def factor(data: dict[str, Any]) -> tuple[float, str, float]:
    a = read_matrix(data["Matrix"]).tocsc()
    results = []
    for name, factorise in (("splu-symmetric", superlu), ("splu", spl.splu)):
        seconds, lu = timed(lambda: factorise(a), 1)
        results.append((seconds, name, float(lu.solve(np.array(data["Mass"])).sum())))
    return min(results)


def eigen(data: dict[str, Any]) -> tuple[float, str, float]:
    """Shift-invert Lanczos on the standard form, with the better factorisation."""
    scale = sp.diags(np.array(data["Mass"]) ** -0.5)
    a = (scale @ read_matrix(data["Matrix"]) @ scale).tocsc()

    def run() -> Array:
        return spl.eigsh(a, data["Pairs"], sigma=0, tol=1e-8, OPinv=spl.LinearOperator(a.shape, superlu(a).solve))[0]

    seconds, values = timed(run, 1)
    return seconds, "eigsh", float(values.sum())


if __name__ == "__main__":
    task = {"solve": solve, "factor": factor, "eigen": eigen}[sys.argv[1]]
    print(*task(json.loads((Path(sys.argv[2]) / "system.json").read_text())))
