// Which routines cannot be replaced by their JavaScript, which has one lane.
import type { Routine } from "./tree.js";

const textOf = ({ parameters, result, body }: Routine): string => JSON.stringify([parameters, result, body]);
const callees = (text: string): string[] => Array.from(text.matchAll(/"kind":"call".*?"name":"(\w+)"/g), (m) => m[1]);

/** The routines that use lanes or their number, with their callers and callees. `narrow` are the same with one lane. */
export function dependingOnLanes(routines: readonly Routine[], narrow: readonly Routine[]): Routine[] {
  const texts = new Map(routines.map((routine) => [routine.name, textOf(routine)]));
  const usesLanes = (routine: Routine): boolean =>
    texts.get(routine.name) !== textOf(routine) || /"(Single)?Lanes?"/.test(textOf(routine));
  const chosen = new Set(narrow.filter(usesLanes).map(({ name }) => name));
  for (const callee of chosen) for (const [name, text] of texts) if (callees(text).includes(callee)) chosen.add(name);
  for (const caller of chosen) for (const name of callees(texts.get(caller)!)) chosen.add(name);
  return routines.filter(({ name }) => chosen.has(name));
}
