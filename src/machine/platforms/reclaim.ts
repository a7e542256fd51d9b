// V8 does not count shared memory when it decides to collect, so released matrices would pile up. It does count a plain
// buffer, and collects at once when asked for one that is large beside its heap, or that the system refuses.
import type * as V8 from "node:v8";
import { processLimits } from "../process-limits.js";
import { inNode, nodeModule } from "./node-module.js";

/** How much released memory may wait for the collector. */
const MOST_GARBAGE_BYTES = 128 * 2 ** 20;
/** V8 collects once buffers have grown by half of its heap's limit. */
const SHARE_OF_HEAP = 0.55;

let residentAfterCollection = 0;

/** The buffer's pages are never touched, and sending it to a closed port frees it, so it costs no memory. */
function provokeCollection(bytes: number): void {
  const { port1 } = new MessageChannel();
  port1.close();
  try {
    port1.postMessage(undefined, [new ArrayBuffer(bytes)]);
  } catch {
    // V8 collects before it gives up.
  }
}

export async function reclaimMemory(): Promise<void> {
  if (!inNode) return;
  // A memory's addresses count against a limit even where they were never touched.
  const limited = processLimits().addresses < Infinity;
  if (!limited && process.memoryUsage.rss() < residentAfterCollection + MOST_GARBAGE_BYTES) return;
  const { getHeapStatistics } = await nodeModule<typeof V8>("v8");
  const bytes = Math.ceil(SHARE_OF_HEAP * getHeapStatistics().heap_size_limit);
  // Buffers are freed in the background, and the second collection waits for the first one's.
  provokeCollection(bytes);
  provokeCollection(bytes);
  residentAfterCollection = process.memoryUsage.rss();
}
