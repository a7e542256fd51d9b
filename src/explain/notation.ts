// Formulas for people, each written both in the form language and in LaTeX.

export enum Binding {
  Sum,
  Product,
  Power,
  Atom,
}

export interface Written {
  readonly text: string;
  readonly latex: string;
  readonly binding: Binding;
}

/** A term of a sum. */
export interface Signed {
  readonly sign: number;
  readonly value: Written;
}

/** `let`s are written out, which could double a formula's length with each one. */
const LONGEST = 2000;
const ELLIPSIS: Written = { text: "...", latex: "\\ldots", binding: Binding.Atom };

const GREEK =
  "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon phi chi psi omega".split(
    " ",
  );
const CAPITALS: Readonly<Record<string, string>> = {
  Γ: "Gamma",
  Δ: "Delta",
  Θ: "Theta",
  Λ: "Lambda",
  Π: "Pi",
  Σ: "Sigma",
  Φ: "Phi",
  Ψ: "Psi",
  Ω: "Omega",
};

export function written(text: string, latex: string, binding: Binding = Binding.Atom): Written {
  return text.length > LONGEST ? ELLIPSIS : { text, latex, binding };
}

/** A name holds only letters, digits and `_`, so only `_` needs escaping. */
export function name(text: string): Written {
  const [, stem, digits] = /^(.+?)(\d*)$/su.exec(text)!;
  const greek =
    stem === "lam"
      ? "lambda"
      : GREEK.includes(stem)
        ? stem
        : stem.length === 1
          ? (GREEK[stem.charCodeAt(0) - 0x3b1] ?? CAPITALS[stem])
          : undefined;
  const plain = /^[A-Za-z]$/.test(stem)
    ? stem
    : `\\${/^\w+$/.test(stem) ? "mathit" : "textit"}{${stem.replaceAll("_", "\\_")}}`;
  return written(text, (greek && greek !== "o" ? `{\\${greek}}` : plain) + (digits && `_{${digits}}`));
}

export function number(value: number): Written {
  if (value === Math.PI) return name("pi");
  const [mantissa, exponent] = String(value).split("e");
  const latex = exponent ? `${mantissa} \\times 10^{${Number(exponent)}}` : mantissa;
  return written(String(value), latex, value < 0 ? Binding.Sum : exponent ? Binding.Product : Binding.Atom);
}

export function bracketed(value: Written, least: Binding): Written {
  return value.binding >= least ? value : written(`(${value.text})`, `\\left(${value.latex}\\right)`);
}

export function joined(values: readonly Written[], text: string, latex: string, binding: Binding): Written {
  return written(values.map((value) => value.text).join(text), values.map((value) => value.latex).join(latex), binding);
}

export function wrapped(
  value: Written,
  text: readonly [string, string],
  latex: readonly [string, string],
  binding?: Binding,
): Written {
  return written(text[0] + value.text + text[1], latex[0] + value.latex + latex[1], binding);
}

export const commas = (values: readonly Written[]): Written => joined(values, ", ", ",\\, ", Binding.Sum);
export const times = (...values: Written[]): Written =>
  joined(
    values.map((value) => bracketed(value, Binding.Product)),
    " * ",
    "\\,",
    Binding.Product,
  );
export const transposed = (value: Written): Written =>
  wrapped(bracketed(value, Binding.Atom), ["", "'"], ["{", "}^{T}"], Binding.Power);
export const inverted = (value: Written): Written =>
  written(`inv(${value.text})`, `{${bracketed(value, Binding.Atom).latex}}^{-1}`, Binding.Power);

export function sumOf(terms: readonly Signed[]): Written {
  if (terms.length === 0) return number(0);
  if (terms.length === 1 && terms[0].sign > 0) return terms[0].value;
  const parts = terms.map(({ sign, value }, i) => {
    const lead = sign < 0 ? (i > 0 ? "- " : "-") : i > 0 ? "+ " : "";
    return wrapped(sign < 0 ? bracketed(value, Binding.Product) : value, [lead, ""], [lead, ""]);
  });
  return joined(parts, " ", " ", Binding.Sum);
}
