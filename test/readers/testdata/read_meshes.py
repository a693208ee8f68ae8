"""Compares u.ply and u.vtu, as meshio reads them, with u.csv and sheet.obj."""
import meshio  # type: ignore[import]
import numpy as np


def faces(mesh: meshio.Mesh) -> list[list[int]]:
    return sorted(f for block in mesh.cells for f in block.data.tolist())


with open("u.csv") as file:
    names = file.readline().strip().split(",")
    table = np.loadtxt(file, delimiter=",")
assert names[3:] == ["mean", "sd", "q2.5", "q50", "q97.5", "rhat", "ess_bulk"]
assert table[0, 3:8].tolist() == [1, 0, 1, 1, 1], "u is 1 on the boundary"
assert np.isnan(table[0, 8:]).all()

given = meshio.read("sheet.obj")
for path in ("u.ply", "u.vtu"):
    mesh = meshio.read(path)
    np.testing.assert_array_equal(mesh.points, given.points)
    assert faces(mesh) == faces(given), path
    for name, column in zip(names[3:], table.T[3:]):
        np.testing.assert_array_equal(mesh.point_data[name], column)
    print(path, len(mesh.points))
