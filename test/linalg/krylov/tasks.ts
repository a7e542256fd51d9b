import { tasks as direct } from "../../../src/linalg/direct/index.js";
import { tasks as iterative } from "../../../src/linalg/iterative.js";

export const tasks = [...direct, ...iterative];
