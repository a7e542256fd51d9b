import { tasks as directTasks } from "../linalg/direct/index.js";
import { rememberBanks } from "../linalg/dispatch.js";
import { tasks as iterativeTasks } from "../linalg/iterative.js";
import { serve } from "../machine/serve.js";
import { cellTask } from "./assembly/cell-task.js";
import { factorTask } from "./matrix-free/factor-task.js";
import { mapTask } from "./matrix-free/map-task.js";

rememberBanks();
serve([cellTask, factorTask, mapTask, ...directTasks, ...iterativeTasks]);
