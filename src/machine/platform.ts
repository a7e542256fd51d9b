// What differs between Node and a web page. `#platform` is platforms/node.ts, or platforms/browser.ts in the build
// for browsers, so that a page does not load code that it could never run.
export {
  availableThreads,
  describeLimits,
  expectBytes,
  freeAddresses,
  inNode,
  machineBytes,
  noRoomForMemory,
  outOfMemory,
  discardValues,
  preferHugePages,
  reclaimMemory,
  startWorkers,
} from "#platform";
