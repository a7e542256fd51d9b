"""Reads .vtu files with both meshio and VTK, and prints as JSON the names of the arrays on which they differ."""

import json
import sys
from pathlib import Path

import meshio
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def with_vtk(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    arrays = {"points": grid.GetPoints().GetData(), "offsets": grid.GetCells().GetOffsetsArray()}
    for kind, data in [("point", grid.GetPointData()), ("cell", grid.GetCellData()), ("file", grid.GetFieldData())]:
        arrays |= {f"{kind} {data.GetArrayName(i)}": data.GetArray(i) for i in range(data.GetNumberOfArrays())}
    arrays = {name: vtk_to_numpy(array) for name, array in arrays.items()}
    cells = np.split(vtk_to_numpy(grid.GetCells().GetConnectivityArray()), arrays["offsets"][1:-1])
    arrays["connectivity"] = np.concatenate([in_file_order(grid.GetCellType(i), cell) for i, cell in enumerate(cells)])
    return arrays


def in_file_order(cell_type, points):
    """Undoes VTK's exchange of the last two edges of a hexahedron."""
    if cell_type != 72:
        return points
    inner = round(len(points) ** (1 / 3)) - 2
    head, first, second, tail = np.split(points, [8 + 10 * inner, 8 + 11 * inner, 8 + 12 * inner])
    return np.concatenate([head, second, first, tail])


def with_meshio(path):
    mesh = meshio.read(path)
    cells = [cell for block in mesh.cells for cell in block.data]
    return {
        "points": mesh.points,
        "offsets": np.cumsum([0] + [len(cell) for cell in cells]),
        "connectivity": np.concatenate(cells),
        **{f"point {name}": values for name, values in mesh.point_data.items()},
        **{f"cell {name}": np.concatenate(blocks) for name, blocks in mesh.cell_data.items()},
        **{f"file {name}": values for name, values in mesh.field_data.items()},
    }


def differences(path):
    first, second = with_vtk(path), with_meshio(path)
    return [name for name in first | second if not np.array_equal(first.get(name), second.get(name))]


print(json.dumps({Path(path).name: differences(path) for path in sys.argv[1:]}))
