// The range, ticks and labels of one axis of a line plot.

export interface Axis {
  readonly label: string;
  /** `whole` is linear with ticks at whole numbers. `log` has ticks at powers of ten, and `log2` at powers of two. */
  readonly scale: "whole" | "log" | "log2";
}

export interface Tick {
  readonly value: number;
  /** SVG text content. */
  readonly markup: string;
}

export interface Scale {
  /** From 0 at the low end of the axis to 1 at the high end. */
  fraction(value: number): number;
  readonly ticks: readonly Tick[];
}

const MOST_TICKS = 9;
/** Keeps markers off the frame. */
const MARGIN = 0.05;

export function canShow({ scale }: Axis, value: number): boolean {
  return Number.isFinite(value) && (scale === "whole" || value > 0);
}

function multiples(low: number, high: number, step: number): number[] {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Whole numbers from `low` to `high`, thinned until their labels fit. */
function wholeNumbers(low: number, high: number): number[] {
  for (let power = 1; ; power *= 10) {
    const step = [power, 2 * power, 5 * power].find((each) => (high - low) / each <= MOST_TICKS + 2);
    if (step) return multiples(low, high, step);
  }
}

function scientific(digit: number, exponent: number): string {
  const raised = String(exponent).replace("-", "\u2212");
  return `${digit === 1 ? "" : `${digit}\u00d7`}10<tspan dy="-5" font-size="10">${raised}</tspan>`;
}

/** Powers of ten, with 2 and 5 or finer steps between them on a short axis. The ends are exponents. */
function decades(low: number, high: number): Tick[] {
  const span = high - low;
  const digits = span > 2.6 ? [1] : span > 1.05 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 6, 8];
  const exponents = span > 2.6 ? wholeNumbers(low, high) : multiples(low - 1, high, 1);
  const plain = low > -4 && high < 5;
  return exponents
    .flatMap((exponent) =>
      digits.map((digit) => {
        const value = Number(`${digit}e${exponent}`);
        return { value, markup: plain ? String(value) : scientific(digit, exponent) };
      }),
    )
    .filter(({ value }) => Math.log10(value) >= low && Math.log10(value) <= high);
}

/** `values` must all pass `canShow`. */
export function scaleFor({ scale }: Axis, values: readonly number[]): Scale {
  const transform = { whole: Number, log: Math.log10, log2: Math.log2 }[scale];
  const places = values.length > 0 ? values.map((value) => transform(value)) : [0];
  const [least, most] = [places.reduce((a, b) => Math.min(a, b)), places.reduce((a, b) => Math.max(a, b))];
  const shortest = scale === "log" ? 0.5 : 1.2;
  const margin = Math.max(MARGIN * (most - least), (shortest - (most - least)) / 2);
  const [low, high] = [least - margin, most + margin];
  const plainTick = (value: number): Tick => ({ value, markup: String(value) });
  return {
    fraction: (value) => (transform(value) - low) / (high - low),
    ticks:
      scale === "log"
        ? decades(low, high)
        : wholeNumbers(low, high).map((place) => plainTick(scale === "log2" ? 2 ** place : place)),
  };
}
