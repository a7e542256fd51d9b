/** A multifrontal direct solver for matrices that are sums of dense elements. */
import type { Task } from "../../machine/thread.js";
import { factoriseTask } from "./factorise.js";
import { substituteTask } from "./fronts/substitute.js";

export { analyse, type Analysis, type AnalysisOptions, type Cost, type Parts } from "./analyse.js";
export { factoriseDistributed } from "./distributed.js";
export { estimateCost } from "./estimate.js";
export { type Factor, factorise, lazyFactor, type PartialFactor } from "./factor.js";

export const tasks: readonly Task<never>[] = [factoriseTask, substituteTask];
