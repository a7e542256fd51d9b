// Bands of colour between round values, shared by the SVG picture and the HTML page.

/** Evenly spaced samples of viridis (van der Walt and Smith, CC0), which keeps its order in grey and for the colour-blind. */
const STOPS = [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725];
const MOST_BANDS = 28;
const MOST_TICKS = 8;
/** A field that varies by less than this share of its size is constant, but for the solver's tolerance. */
const FLAT = 1e-8;
/** Below this, doubles lose digits, and steps between levels would not be round. */
const LEAST_SPAN = 1e-307;

export interface ColourScale {
  readonly low: number;
  readonly high: number;
  /** Where one band ends and the next starts, ascending and evenly spaced. */
  readonly levels: readonly number[];
  /** Each band's colour as 0xRRGGBB: one more than there are levels. */
  readonly colours: readonly number[];
  /** Labels, each at its share of the way from `low` to `high`. */
  readonly ticks: readonly { readonly at: number; readonly text: string }[];
}

export function colourAt(share: number): number {
  const position = Math.min(Math.max(share, 0), 1) * (STOPS.length - 1);
  const below = Math.min(Math.floor(position), STOPS.length - 2);
  const channel = (shift: number): number => {
    const [from, to] = [(STOPS[below] >> shift) & 255, (STOPS[below + 1] >> shift) & 255];
    return Math.round(from + (to - from) * (position - below)) << shift;
  };
  return channel(16) | channel(8) | channel(0);
}

export function cssColour(colour: number): string {
  return `#${colour.toString(16).padStart(6, "0")}`;
}

export function formatNumber(value: number, digits: number = 6): string {
  const rounded = Number(value.toPrecision(digits));
  return value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6) ? rounded.toExponential() : String(rounded);
}

/** The least and greatest of the finite values. */
export function rangeOf(values: ArrayLike<number>): [low: number, high: number] {
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) continue;
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return low <= high ? [low, high] : [0, 0];
}

/** How far a value lies from `low` to `high`. Halving keeps the differences of the largest doubles finite. */
export function shareOf(value: number, low: number, high: number): number {
  return (value / 2 - low / 2) / (high / 2 - low / 2);
}

function isFlat(low: number, high: number): boolean {
  return !(high - low > FLAT * Math.max(Math.abs(low), Math.abs(high)));
}

/** At most about `most` multiples of a round step, from `low` to `high`. */
function roundValues(low: number, high: number, most: number): { values: number[]; step: number } {
  const halfSpan = high / 2 - low / 2;
  const decade = 10 ** Math.floor(Math.log10(halfSpan / (most / 2)));
  const step = decade * ([1, 2, 2.5, 5].find((factor) => factor * decade * (most / 2) >= halfSpan) ?? 10);
  const first = Math.ceil(low / step - 1e-6);
  const length = Math.floor(high / step + 1e-6) - first + 1;
  return { values: Array.from({ length }, (_, i) => (first + i) * step), step };
}

export function colourScale(low: number, high: number): ColourScale {
  if (isFlat(low, high) || high - low < LEAST_SPAN) {
    return { low, high, levels: [], colours: [colourAt(0.5)], ticks: [{ at: 0.5, text: formatNumber(high) }] };
  }
  const { values, step } = roundValues(low, high, MOST_BANDS);
  // A sliver of a band at either end would only show a slight overshoot as speckles.
  const levels = values.filter((level) => level > low + step / 4 && level < high - step / 4);
  return {
    low,
    high,
    levels,
    colours: Array.from({ length: levels.length + 1 }, (_, band) => colourAt(band / levels.length)),
    ticks: roundValues(low, high, MOST_TICKS).values.map((value) => ({
      at: shareOf(value, low, high),
      text: formatNumber(value, 12),
    })),
  };
}

/**
 * The least and greatest value, with enough digits to tell them apart and none that are only round-off. `where` says
 * where the values were taken, for a field that is constant there.
 */
export function describeRange({ low, high, levels }: ColourScale, where: string = "everywhere"): string {
  if (isFlat(low, high)) return `${formatNumber(high)} ${where}`;
  if (levels.length === 0) return `${formatNumber(low, 10)} to ${formatNumber(high, 10)}`;
  const unit = 10 ** (Math.floor(Math.log10(Math.min(high - low, Number.MAX_VALUE))) - 2);
  const [from, to] = [low, high].map((value) => formatNumber(Math.round(value / unit) * unit, 13));
  return `${from} to ${to}`;
}
