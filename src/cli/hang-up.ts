import { closeSync, fstatSync, writeSync } from "node:fs";

const STANDARD_STREAMS = [0, 1, 2];

function isDeadDevice(descriptor: number): boolean {
  let isDevice = false;
  try {
    isDevice = fstatSync(descriptor).isCharacterDevice();
    if (isDevice) writeSync(descriptor, "");
    return false;
  } catch {
    return isDevice;
  }
}

/** Node 20 restores each terminal's settings as it exits, and aborts if one has hung up. It skips a closed one. */
export function closeHungUpTerminals(): void {
  for (const descriptor of STANDARD_STREAMS.filter(isDeadDevice)) closeSync(descriptor);
}
