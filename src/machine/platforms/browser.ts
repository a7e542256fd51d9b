// A web page has one thread, and cannot ask about limits.
import { BROWSER_BYTES, tooLargeForMachine } from "./common.js";
import type * as Node from "./node.js";

export const inNode: typeof Node.inNode = false;
export const availableThreads: typeof Node.availableThreads = async () => 1;
export const machineBytes: typeof Node.machineBytes = async () => BROWSER_BYTES;
export const freeAddresses: typeof Node.freeAddresses = () => Infinity;
export const describeLimits: typeof Node.describeLimits = () => "";
export const outOfMemory: typeof Node.outOfMemory = tooLargeForMachine;
export const noRoomForMemory: typeof Node.noRoomForMemory = tooLargeForMachine;
export const expectBytes: typeof Node.expectBytes = () => {};
export const discardValues: typeof Node.discardValues = () => {};
export const preferHugePages: typeof Node.preferHugePages = () => {};
export const reclaimMemory: typeof Node.reclaimMemory = async () => {};
export const startWorkers: typeof Node.startWorkers = () => Promise.reject(new Error("workers need Node"));
