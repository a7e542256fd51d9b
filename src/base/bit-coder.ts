// A binary arithmetic coder, which spends the fewer bits the better a format foresees them.

/** Writes `bit`, or reads one in its place, and returns it. `odds` are those of a 1, out of 65536. */
export type BitCoder = (odds: number, bit: number) => number;

/** Codes all of `bytes`, in either direction. A reader passes zeros, which are overwritten. */
export type Format = (code: BitCoder, bytes: Uint8Array) => void;

/** The packed bytes start with the unpacked length. */
const HEADER_BYTES = 4;

/** The last point of `low..high` that stands for a 1. */
const splitOf = (odds: number, low: number, high: number): number => low + Math.floor(((high - low) * odds) / 2 ** 16);

export function writeBits(bytes: Uint8Array, format: Format): Uint8Array {
  const bigEndian = (value: number): number[] => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);
  const packed = bigEndian(bytes.length);
  let [low, high] = [0, 2 ** 32 - 1];
  const write: BitCoder = (odds, bit) => {
    const split = splitOf(odds, low, high);
    if (bit) high = split;
    else low = split + 1;
    while ((low ^ high) >>> 24 === 0) {
      packed.push(low >>> 24);
      low = (low << 8) >>> 0;
      high = ((high << 8) | 255) >>> 0;
    }
    return bit;
  };
  format(write, bytes);
  return Uint8Array.from([...packed, ...bigEndian(low)]);
}

export function readBits(packed: Uint8Array, format: Format): Uint8Array<ArrayBuffer> {
  const view = new DataView(packed.buffer, packed.byteOffset);
  const bytes = new Uint8Array(view.getUint32(0));
  let [low, high, point, next] = [0, 2 ** 32 - 1, view.getUint32(HEADER_BYTES), HEADER_BYTES + 4];
  const read: BitCoder = (odds) => {
    const split = splitOf(odds, low, high);
    const bit = +(point <= split);
    if (bit) high = split;
    else low = split + 1;
    while ((low ^ high) >>> 24 === 0) {
      low = (low << 8) >>> 0;
      high = ((high << 8) | 255) >>> 0;
      point = ((point << 8) | packed[next++]) >>> 0;
    }
    return bit;
  };
  format(read, bytes);
  return bytes;
}
