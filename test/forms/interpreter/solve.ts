// Solves any checked form in one dense system, with Lagrange bases and without eliminating anything.
import type { Datum, Expr, Field, Form } from "../../../src/language/form.js";
import { add, type Matrix, multiply, range, scale, solve, total, zeros } from "../../reference/dense.js";
import { cellPoints, facetPoints, mapPoint } from "../../reference/geometry.js";
import { lagrangeBasis, lagrangeNodes } from "../../reference/lagrange.js";
import { integrate, load } from "../../reference/matrices.js";
import { cellOf, facetsOf, type Mesh, nodeName } from "../../reference/problem.js";
import { quadrature } from "../../reference/quadrature.js";
import { facetToCell, SHAPES } from "../../reference/shapes.js";
import { System } from "../../reference/system.js";
import { CellInterpreter, isTrace, part } from "./cell.js";

export interface Task {
  mesh: Mesh;
  order: number;
  /** Of every quadrature rule. */
  degree: number;
  patchOf: number[];
  /** Of a boundary facet, by the mean of its corners. */
  roleOf: (centre: number[]) => string | undefined;
  definitionOf?: (datum: Datum, cell: number) => Expr;
}

function extentOf({ points }: Mesh): number {
  const along = (axis: number) => points.map((point) => point[axis]);
  return Math.max(...points[0].map((_, axis) => Math.max(...along(axis)) - Math.min(...along(axis))));
}

function prepareCell(form: Form, task: Task, sides: ReturnType<typeof facetsOf>[number], index: number) {
  const { mesh, order, patchOf, roleOf, definitionOf = (datum) => datum.initial } = task;
  const cell = cellOf(mesh, index);
  const shapeOf = (field: Field) => (isTrace(field) ? SHAPES[cell.type].facetShape : cell.type);
  const mask = (holds: (side: (typeof sides)[number]) => boolean) => total(sides.map((side, l) => +holds(side) << l));
  const facets = {
    ...Object.fromEntries(
      form.roles.map((role) => [role, mask((side) => side.neighbour < 0 && roleOf(side.centre) === role)]),
    ),
    boundary: mask(({ neighbour }) => neighbour < 0),
    skeleton: mask(({ neighbour }) => patchOf[neighbour] !== patchOf[index]),
  };
  const inside = cellPoints(cell, quadrature(cell.type, task.degree));
  const onFacets = sides.map((_, l) => facetPoints(cell, l, quadrature(SHAPES[cell.type].facetShape, task.degree)));
  const interpreter = new CellInterpreter(form, {
    ...{ cell, order, facets, extent: extentOf(mesh) },
    basisOf: (field) => lagrangeBasis(shapeOf(field), field.degree(order)),
    pointsOf: (_, facet) => (facet === undefined ? inside : onFacets[facet]),
    definitionOf: (datum) => definitionOf(datum, index),
  });
  const names = interpreter.unknowns.map(({ field, facet, component, mode }) => {
    const degree = field.degree(order);
    const node = lagrangeNodes(shapeOf(field), degree)[mode];
    const shared =
      degree > 0 &&
      nodeName(mesh.cells[index], degree, facet === undefined ? node : facetToCell(cell.type, facet, node));
    const owner = { continuous: "", "continuous in patch": patchOf[index], discontinuous: index }[field.kind];
    return `${field.name}[${component}] ${owner ?? sides[facet!].name} ${shared}`;
  });
  return { cell, interpreter, names, onFacets };
}

type PreparedCell = ReturnType<typeof prepareCell>;

/** A trace is projected. A continuous field is interpolated, so its value should be a polynomial of its degree. */
function fix(
  system: System,
  { cell, interpreter, names, onFacets }: PreparedCell,
  rule: Form["fixes"][number],
  order: number,
) {
  const { field, value, role } = rule;
  const degree = field.degree(order);
  for (const l of range(onFacets.length).filter((facet) => interpreter.inSet(role, facet))) {
    const points = onFacets[l];
    for (const component of range(field.shape[0] ?? 1)) {
      const functions = points.map((point) => interpreter.functionsAt({ field, component, axes: [] }, point, l));
      const [{ start }, table] = [functions[0], functions.map(({ values }) => values)];
      if (isTrace(field)) {
        const moments = load(points, table, (point) => interpreter.valueAt(value, point)[component]);
        solve(integrate(points, table, table), moments).forEach(([each], i) => system.fix(names[start + i], each));
        continue;
      }
      lagrangeNodes(cell.type, degree).forEach((node, i) => {
        const livesHere = table.some((values) => Math.abs(values[i]) > 1e-9);
        if (livesHere) system.fix(names[start + i], interpreter.valueAt(value, mapPoint(cell, node))[component]);
      });
    }
  }
}

export function interpretSolve(form: Form, task: Task) {
  const cells = facetsOf(task.mesh).map((sides, index) => prepareCell(form, task, sides, index));
  const system = new System();
  const solved = form.fields.filter(({ use }) => use === "solved");
  for (const { interpreter, names } of cells) {
    const matrix = add(...form.equations.map((equation) => interpreter.matrixOf(equation)));
    const places = interpreter.placesOf(solved);
    const own = places.map((place) => names[place]);
    system.add(own, part(matrix, places, places), scale(-1, part(matrix, places, [names.length])));
    interpreter.unknowns.forEach(({ field, facet }, place) => {
      const absent = field.kind === "on skeleton" && !interpreter.inSet("skeleton", facet!);
      if (absent || field.use !== "solved") system.fix(names[place], 0);
    });
  }
  for (const rule of form.fixes) for (const cell of cells) fix(system, cell, rule, task.order);
  const valuesOf = system.solve();

  const states = cells.map(({ interpreter, names }) => {
    const state: Matrix = [...valuesOf(names), zeros(1, 1)[0].fill(1)];
    for (const { field, value } of form.recoveries) {
      const applied = multiply(interpreter.matrixOf(value), state);
      for (const place of interpreter.placesOf([field])) state[place] = applied[place];
    }
    return state;
  });
  return {
    /** A field's components at a point of a reference cell, and where that is. */
    sample(field: Field, index: number, xi: number[]) {
      const point = { ...mapPoint(cells[index].cell, xi), weight: 0 };
      const of = (component: number) =>
        cells[index].interpreter.sample({ field, component, axes: [] }, states[index], point);
      return { x: point.x, values: range(field.shape[0] ?? 1).map(of) };
    },
    reports: form.reports.map(({ value }) =>
      total(cells.map(({ interpreter }, i) => interpreter.numberOf(value, states[i]))),
    ),
  };
}
