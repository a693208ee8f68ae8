"""Has other programs write files into the working directory, and says in NAME.json what they themselves read there.

Usage: others.py vtk|gmsh|nibabel|openpyxl|gdal|pcl
"""
import itertools
import json
import subprocess
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

rng = np.random.default_rng(1)


def expect(name: str, points: Any, faces: Iterable[Any] = (), groups: Any = None, **columns: Any) -> None:
    record = {
        "Coords": np.ravel(points).tolist(),
        "Faces": [[int(corner) for corner in face] for face in faces],
        "Groups": groups or {},
        "Columns": {key: np.asarray(values, float).tolist() for key, values in columns.items()},
    }
    with open(name + ".json", "w") as out:
        json.dump(record, out)


def run(*command: str) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def vtk_files() -> None:
    import vtk
    from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

    def through(stage: Any, data: Any) -> Any:
        stage.SetInputData(data)
        stage.Update()
        return stage.GetOutput()

    def decorated(data: Any) -> Any:
        n = data.GetNumberOfPoints()
        for name, values in ("T", rng.integers(-99, 99, (n, 2)) / 8), ("label", rng.integers(0, 256, n, np.uint8)):
            array = numpy_to_vtk(values, deep=True)
            array.SetName(name)
            data.GetPointData().AddArray(array)
        data.GetPointData().SetActiveScalars("label")
        bits, words = vtk.vtkBitArray(), vtk.vtkStringArray()
        for i in range(n):
            bits.InsertNextValue(i % 3 == 0)
            words.InsertNextValue("a b")
        for name, array in ("bit", bits), ("word", words):
            array.SetName(name)
            data.GetPointData().AddArray(array)
        return data

    def write(writer: Any, name: str, data: Any) -> None:
        writer.SetFileName(name)
        if data is not None:
            writer.SetInputData(data)
        writer.Write()
        reader = vtk.vtkDataSetReader() if name.endswith("vtk") else vtk.vtkXMLGenericDataObjectReader()
        reader.SetFileName(name)
        reader.Update()
        back, faces, columns = reader.GetOutput(), [], {}
        if name.startswith(("strips", "line")):
            back = through(vtk.vtkTriangleFilter(), back)
        for i in range(back.GetNumberOfCells()):
            if not name.startswith("blank") or back.IsCellVisible(i):
                cell = back.GetCell(i)
                faces.append([cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())])
        if data is not None:
            arrays = back.GetPointData()
            columns = {"T_1": vtk_to_numpy(arrays.GetArray("T"))[:, 1], "label": vtk_to_numpy(arrays.GetArray("label"))}
            columns["bit"] = np.arange(back.GetNumberOfPoints()) % 3 == 0
        expect(name, vtk_to_numpy(back.GetPoints().GetData()), faces, **columns)

    sphere = vtk.vtkSphereSource()
    sphere.SetThetaResolution(16)
    sphere.Update()
    mesh = decorated(sphere.GetOutput())
    grid = through(vtk.vtkAppendFilter(), mesh)
    kinds = ("vtp", vtk.vtkXMLPolyDataWriter, mesh), ("vtu", vtk.vtkXMLUnstructuredGridWriter, grid)
    choices = ("Ascii", "Binary", "Appended", "Raw"), ("None", "ZLib", "LZ4", "LZMA"), (32, 64), ("Little", "Big")
    for (ext, make, data), mode, compressor, header, order in itertools.product(kinds, *choices):
        writer = make()
        getattr(writer, "SetDataModeTo" + mode.replace("Raw", "Appended"))()
        writer.SetEncodeAppendedData(mode != "Raw")
        getattr(writer, "SetCompressorTypeTo" + compressor)()
        getattr(writer, f"SetByteOrderTo{order}Endian")()
        writer.SetHeaderType(header)
        writer.SetBlockSize(784)  # some arrays fill their last block, and some do not
        write(writer, f"{mode}-{compressor}-{header}-{order}.{ext}", data)

    writer = vtk.vtkXMLPolyDataWriter()
    writer.SetInputConnection(sphere.GetOutputPort())
    writer.SetNumberOfPieces(3)
    strips = through(vtk.vtkStripper(), mesh)
    write(writer, "pieces.vtp", None)

    line, plane = vtk.vtkLineSource(), vtk.vtkPlaneSource()
    line.SetResolution(7)
    line.Update()
    plane.SetResolution(5, 4)
    plane.Update()
    blank = vtk.vtkStructuredGrid()
    blank.SetDimensions(6, 5, 1)
    blank.SetPoints(plane.GetOutput().GetPoints())
    blank.BlankCell(6)
    blank.BlankPoint(22)
    shapes = {"strips.vtp": strips, "line.vtp": decorated(line.GetOutput()), "blank.vts": decorated(blank)}
    for name, data in shapes.items():
        write(vtk.vtkXMLDataSetWriter(), name, data)
        for file_type in vtk.VTK_ASCII, vtk.VTK_BINARY:
            writer = vtk.vtkDataSetWriter()
            writer.SetFileType(file_type)
            write(writer, f"{name}-{file_type}.vtk", data)


PLATE = """
Point(1) = {0, 0, 0, 0.3}; Point(2) = {1, 0, 0, 0.3}; Point(3) = {1, 1, 1, 0.3}; Point(4) = {0, 1, 1, 0.3};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
Physical Point("pin") = {3}; Physical Curve("cold inlet") = {-1}; Physical Curve("rim") = {1, 2, 3, 4};
Physical Surface("plate") = {1};
"""


def gmsh_files() -> None:
    import meshio

    with open("plate.geo", "w") as out:
        out.write(PLATE)
    modes: list[list[str]] = [[], ["-bin"]]
    for version, binary, order in itertools.product(("msh22", "msh41"), modes, ("1", "3")):
        name = f"{version}{len(binary)}-{order}.msh"
        run("gmsh", "-2", "plate.geo", "-format", version, "-order", order, *binary, "-o", name)
        mesh = meshio.read(name, "gmsh")
        x, y, _ = mesh.points.T
        rim = np.abs(x * (1 - x) * y * (1 - y)) < 1e-12
        on = {"pin": x + y == 2, "cold inlet": y == 0, "rim": rim, "plate": x > -1}
        groups = {key: np.flatnonzero(rows).tolist() for key, rows in on.items()}
        faces = [face[:3] for block in mesh.cells if block.type.startswith("triangle") for face in block.data]
        expect(name, mesh.points, faces, groups)
        if order == "1":  # meshio cannot read these, but the nodes keep their order
            run("gmsh", "-2", "plate.geo", "-format", version, "-save_parametric", *binary, "-o", "uv" + name)
            expect("uv" + name, mesh.points, faces, groups)
            view = meshio.Mesh(mesh.points, [("triangle", np.array(faces))], {"T": np.arange(len(x)) / 4})
            view.write("view" + name, file_format={"msh22": "gmsh22", "msh41": "gmsh"}[version], binary=bool(binary))
            expect("view" + name, mesh.points, faces, T=view.point_data["T"])


def nibabel_files() -> None:
    from nibabel import freesurfer, gifti, save

    points, values = rng.normal(size=(50, 3)).astype("f4"), rng.normal(size=50).astype("f4")
    faces = np.array([rng.permutation(50)[:3] for _ in range(80)], "i4")
    for encoding, order in ("ASCII", "C"), ("B64BIN", "C"), ("B64GZ", "C"), ("B64GZ", "F"):
        parts = (points, "pointset"), (faces, "triangle"), (values, "shape")
        arrays = [gifti.GiftiDataArray(data, intent, encoding=encoding, ordering=order) for data, intent in parts]
        name = f"{encoding}-{order}.gii" + ".gz" * (order == "F")
        save(gifti.GiftiImage(darrays=arrays), name)
        expect(name, points, faces, shape=values)
    freesurfer.write_geometry("lh.white", points, faces)
    expect("lh.white", points, faces)
    freesurfer.write_morph_data("lh.thickness", values)
    expect("lh.thickness", [], value=values)


def openpyxl_files() -> None:
    import openpyxl

    book, rows = openpyxl.Workbook(), rng.normal(size=(40, 4)) * [1, 1e6, 1e-9, 1]
    book.active.append(["Only a note"])
    sheet = book.create_sheet("wells")
    sheet.append(["x", "y", "z", "T (°C)", "name"])
    for row in rows.tolist():
        sheet.append([*row, "a, b"])
        sheet.cell(sheet.max_row, 4).number_format = "0.0%"
    book.save("wells.xlsx")
    back = np.array([row[:4] for row in openpyxl.load_workbook("wells.xlsx")["wells"].values][1:])
    expect("wells.xlsx", back[:, :3], T=back[:, 3])


def gdal_files() -> None:
    cells = [(5e5 + 2.5 * i, 6e6 - 2 * j, 400 + i * j / 8) for j in range(3) for i in range(4)]
    np.savetxt("cells.xyz", [(*cells[0][:2], -32768), *cells[1:]], "%.3f")
    run("gdal_translate", "-of", "AAIGrid", "-a_nodata", "-32768", "cells.xyz", "dem.asc")
    quads = [[k + 3, k + 4, k, k - 1] for k in (1, 2, 4, 5, 6)]
    expect("dem.asc", cells[1:], [[3, 4, 0], *quads])


def pcl_files() -> None:
    points, colours = rng.integers(0, 64, (900, 3)) / 8, rng.integers(0, 256, (900, 3))
    with open("given.pcd", "w") as out:
        out.write("VERSION .7\nFIELDS x y z pair rgba\nSIZE 4 4 4 2 4\nTYPE F F F I U\nCOUNT 1 1 1 2 1\n")
        out.write("WIDTH 30\nHEIGHT 30\nPOINTS 900\nDATA ascii\n")
        np.savetxt(out, np.c_[points, -colours[:, :2], colours @ [1 << 16, 1 << 8, 1]], "%.10g")
    for mode in "012":  # ascii, binary, binary_compressed
        run("pcl_convert_pcd_ascii_binary", "given.pcd", mode + ".pcd", mode)
        expect(mode + ".pcd", points, red=colours[:, 0], blue=colours[:, 2], pair_1=-colours[:, 1])


globals()[sys.argv[1] + "_files"]()
