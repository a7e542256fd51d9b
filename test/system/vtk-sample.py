"""Reads .vtu and .pvtu files with VTK, and prints as JSON what VTK makes of the inside of their cells."""

import itertools
import json
import sys

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

# Inside a simplex too, and on no plane of symmetry.
PLACES = [(0.11, 0.23, 0.37), (0.62, 0.07, 0.19), (0.05, 0.71, 0.13)]


def locate(cell, place):
    point, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
    cell.EvaluateLocation(reference(0), list(place), point, weights)
    return np.array(point), np.array(weights)


def determinant(cell, place):
    dim, step = cell.GetCellDimension(), 1e-5
    shifts = step * np.eye(3)[:dim]
    columns = [locate(cell, place + shift)[0] - locate(cell, place - shift)[0] for shift in shifts]
    return np.linalg.det(np.array(columns)[:, :dim] / (2 * step))


def arrays(data):
    return {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)) for i in range(data.GetNumberOfArrays())}


def describe(path):
    reader = vtkXMLPUnstructuredGridReader() if path.endswith(".pvtu") else vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    fields, samples, shapes = arrays(grid.GetPointData()), [], set()
    for index, place in itertools.product(range(grid.GetNumberOfCells()), PLACES):
        cell = grid.GetCell(index)
        dim = cell.GetCellDimension()
        place = np.array(place[:dim] + (0.0,) * (3 - dim))
        point, weights = locate(cell, place)
        ids = [cell.GetPointId(k) for k in range(len(weights))]
        values = {name: np.atleast_1d(weights @ field[ids])[:dim].tolist() for name, field in fields.items()}
        samples.append({"point": point[:dim].tolist(), "values": values, "determinant": determinant(cell, place)})
        shapes.add(f"{cell.GetClassName()} {len(ids)}")
    lists = lambda data: {name: values.tolist() for name, values in arrays(data).items()}
    return {
        "shapes": sorted(shapes),
        "samples": samples,
        "cells": lists(grid.GetCellData()),
        "groups": lists(grid.GetFieldData()),
    }


print(json.dumps(describe(sys.argv[1])))
