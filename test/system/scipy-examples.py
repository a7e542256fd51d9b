"""Solves the heat sink and the bracket with quadratic Lagrange elements, apart from all of fcc's numerics.

Reads the mesh as JSON from standard input, and prints the value at each of its `probes`.
"""

import itertools
import json
import math
import sys

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.linalg import splu

mesh = json.load(sys.stdin)
dim = mesh["dim"]
points = np.reshape(mesh["points"], (-1, dim))
cells = np.reshape(mesh["cells"], (-1, dim + 1))
numbers = {}


def pairs(corners):
    return list(itertools.combinations_with_replacement(range(corners), 2))


def nodes(simplices):
    """A number for each corner and each edge."""
    keys = ([tuple(sorted((s[i], s[j]))) for i, j in pairs(len(s))] for s in simplices)
    return np.array([[numbers.setdefault(key, len(numbers)) for key in row] for row in keys])


def shapes(lam):
    return np.array([lam[i] * (2 * lam[i] - 1) if i == j else 4 * lam[i] * lam[j] for i, j in pairs(len(lam))])


def measures(simplices):
    sides = points[simplices[:, 1:]] - points[simplices[:, :1]]
    return np.sqrt(np.linalg.det(sides @ sides.transpose(0, 2, 1))) / math.factorial(sides.shape[1])


def assemble(rows, blocks):
    i, j = np.broadcast_arrays(rows[:, :, None], rows[:, None, :])
    size = width * len(numbers)
    return coo_matrix((blocks.ravel(), (i.ravel(), j.ravel())), shape=(size, size)).tocsc()


def gradient_products():
    """The integral of d(a)/d(x_i) * d(b)/d(x_j), by cell, a, i, b and j, with the symmetric rule of degree 2."""
    low = (1 - 1 / math.sqrt(dim + 2)) / (dim + 1)
    rule = low + (1 - (dim + 1) * low) * np.eye(dim + 1)
    slopes = np.array([[(shapes(lam + e) - shapes(lam - e)) / 2 for e in np.eye(dim + 1)] for lam in rule])
    gradients = np.einsum("qla,cli->cqai", slopes, to_lambda[:, :, :dim])
    return np.einsum("c,cqai,cqbj->caibj", measures(cells) / len(rule), gradients, gradients)


to_lambda = np.linalg.inv(np.concatenate([points[cells], np.ones((len(cells), dim + 1, 1))], 2).transpose(0, 2, 1))
cell_nodes, products = nodes(cells), gradient_products()
groups = {name: np.array(facets) for name, facets in mesh["facets"].items()}
width = 1 if dim == 2 else 3
load, free = np.zeros((len(numbers), width)), np.ones((len(numbers), width), bool)

if dim == 2:
    line_mass = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 30
    matrix = assemble(cell_nodes, 200 * np.einsum("caibi->cab", products))
    matrix += assemble(nodes(groups["fins"]), 60 * measures(groups["fins"])[:, None, None] * line_mass)
    for name, flux in (("fins", 60 * 25), ("base", 20000)):
        np.add.at(load[:, 0], nodes(groups[name]), flux * np.outer(measures(groups[name]), line_mass.sum(1)))
else:
    young, poisson = 210e9, 0.3
    shear, lame = young / (2 + 2 * poisson), young * poisson / ((1 + poisson) * (1 - 2 * poisson))
    blocks = lame * products + shear * products.transpose(0, 1, 4, 3, 2)
    blocks += shear * np.einsum("cakbk,ij->caibj", products, np.eye(3))
    matrix = assemble((3 * cell_nodes[:, :, None] + np.arange(3)).reshape(len(cells), 30), blocks)
    shares = [(i != j) / 3 for i, j in pairs(3)]
    traction = -1000 / (2 * math.pi * 0.009 * 0.012)
    np.add.at(load[:, 2], nodes(groups["load"]), traction * np.outer(measures(groups["load"]), shares))
    free[nodes(groups["wall"])] = False

solution = np.zeros_like(load)
reduced = matrix[free.ravel()][:, free.ravel()]
factors = splu(reduced, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
solution[free] = factors.solve(load[free])


def value_at(point):
    lam = to_lambda @ np.append(point, 1)
    cell = lam.min(1).argmax()
    return (shapes(lam[cell]) @ solution[cell_nodes[cell]])[-1]


print(json.dumps([value_at(point) for point in mesh["probes"]]))
