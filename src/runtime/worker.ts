import { tasks as directTasks } from "../linalg/direct/index.js";
import { tasks as iterativeTasks } from "../linalg/iterative.js";
import { serve } from "../machine/serve.js";
import { cellTask } from "./assembly/cell-task.js";

serve([cellTask, ...directTasks, ...iterativeTasks]);
