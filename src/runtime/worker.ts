import { tasks as directTasks } from "../linalg/direct/index.js";
import { tasks as iterativeTasks } from "../linalg/iterative/index.js";
import { serve } from "../machine/serve.js";
import { cellTask } from "./cell-task.js";

serve([cellTask, ...directTasks, ...iterativeTasks]);
