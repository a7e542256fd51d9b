// The cost model's formulas are kept as text and evaluated from it, so what is shown is what is computed.

export type Symbols = Readonly<Record<string, number>>;

/** Evaluates whole numbers, names, `+ - / ^` and brackets. Factors side by side multiply, as in `2 P (p+1)^2`. */
export function evaluate(formula: string, symbols: Symbols): number {
  const tokens = formula.match(/\w+|\S/g) ?? [];
  let at = 0;
  const take = (token: string): boolean => tokens[at] === token && ++at > 0;
  const fault = (): Error => new Error(`cannot evaluate '${formula}' at token ${at}`);

  function atom(): number {
    if (take("(")) {
      const value = terms();
      if (take(")")) return value;
      throw fault();
    }
    const token = tokens[at++];
    if (/^\d+$/.test(token)) return Number(token);
    if (Object.hasOwn(symbols, token)) return symbols[token];
    throw fault();
  }

  function power(): number {
    const base = atom();
    // `**` may be off by an ulp even where the result is a small whole number.
    return take("^") ? Number(BigInt(base) ** BigInt(atom())) : base;
  }

  function factors(): number {
    let value = power();
    while (/^[\w(/]/.test(tokens[at] ?? "")) value = take("/") ? value / power() : value * power();
    return value;
  }

  function terms(): number {
    for (let value = factors(); ;) {
      if (take("+")) value += factors();
      else if (take("-")) value -= factors();
      else return value + 0; // never -0
    }
  }

  const value = terms();
  if (at < tokens.length) throw fault();
  return value;
}
