/** Bytes 0x80 to 0x9f of Windows-1252. Node 20's own decoder reads them as control characters. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** The text of a file however it was saved, with no byte-order mark and `\n` between lines. */
export function decodeSource(source: string | Uint8Array): string {
  const text = typeof source === "string" ? source : decodeBytes(source);
  return text.replace(/^\ufeff+/, "").replace(/\r\n?|[\x85\u2028\u2029]/g, "\n");
}

function decodeBytes(bytes: Uint8Array): string {
  const byteOrder = utf16ByteOrder(bytes);
  if (byteOrder) return new TextDecoder(byteOrder).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    if (marked) return new TextDecoder("utf-8").decode(bytes);
    return Array.from(bytes, (byte) => WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte)).join("");
  }
}

/** Without a mark, UTF-16 shows in the zero byte beside each ASCII character. */
function utf16ByteOrder(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (!bytes.includes(0)) return undefined;
  const zeros = [0, 0];
  for (let i = 0; i < bytes.length; i++) if (bytes[i] === 0) zeros[i % 2]++;
  if (Math.abs(zeros[0] - zeros[1]) < bytes.length / 16) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}
