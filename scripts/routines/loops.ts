// A loop over the pieces of a routine's range, as a routine itself. In JavaScript such loops would soon get hot, and
// optimising them takes V8 longer than they ever run.
import type { Expression, Routine, Statement, Type, Variable } from "./tree.js";
import { int } from "./typing.js";

export const takesRange = ({ exported, parameters: [from, to] }: Routine): boolean =>
  exported && from?.name === "from" && to?.name === "to";

const variablesOf = (type: Type, ...names: string[]): Variable[] => names.map((name) => ({ name, type }));
const read = (variable: Variable): Expression => ({ kind: "variable", type: variable.type, variable });
const assign = (variable: Variable, value: Expression): Statement => ({ kind: "assign", variable, value });
const entry = (array: Variable, index: Expression): Expression => ({
  kind: "load",
  type: "Int",
  array: read(array),
  index,
});

function apply(operator: "+" | "*" | "min", left: Expression, right: Expression): Expression {
  return { kind: "arithmetic", type: left.type, operator, left, right };
}

/** The twin of `loopInScript` in src/linalg/loop-task.ts. Its own parameters stand in place of `from` and `to`. */
export function loopOf(routine: Routine): Routine {
  const [count, grain, places, thread, threads, helped] = variablesOf(
    "Int",
    "count",
    "grain",
    "places",
    "thread",
    "threads",
    "helped",
  );
  const [claims, round, order] = variablesOf("Int32Array", "claims", "round", "order");
  const [results] = variablesOf("Float64Array", "results");
  const [place, piece] = variablesOf("Int", "place", "piece");
  const [result, sum] = variablesOf("number", "result", "sum");
  const rest = routine.parameters.slice(2);
  const share = [places, thread, threads, helped, claims, round];

  const advance = (last: Expression): Statement =>
    assign(place, { kind: "call", type: "Int", name: "nextPlace", args: [...share.map(read), last] });
  const from = apply("*", read(piece), read(grain));
  const args = [from, apply("min", read(count), apply("+", from, read(grain))), ...rest.map(read)];
  const call: Expression = { kind: "call", type: routine.result, name: routine.name, args };
  const work: Statement[] =
    routine.result === "void"
      ? [{ kind: "evaluate", value: call }]
      : [
          assign(result, call.type === "Int" ? { kind: "convert", type: "number", operand: call } : call),
          assign(sum, apply("+", read(sum), read(result))),
        ];
  const zero: Expression = { kind: "constant", type: "number", value: 0 };
  return {
    ...routine,
    name: `${routine.name}InPieces`,
    parameters: [...share, count, grain, order, results, ...rest],
    result: "number",
    locals: [place, piece, result, sum],
    body: [
      assign(result, zero),
      assign(sum, zero),
      advance(int(-1)),
      {
        kind: "loop",
        condition: { kind: "compare", type: "Int", operator: ">=", left: read(place), right: int(0) },
        body: [
          assign(piece, entry(order, read(place))),
          ...work,
          { kind: "store", array: read(results), index: read(piece), value: read(result) },
        ],
        step: [advance(read(place))],
      },
      { kind: "return", value: read(sum) },
    ],
  };
}
