// The skeleton of a form's index. The compiler adds the imports and the export, and fills in each `declare`d constant.

declare const name: string;
declare const programs: readonly object[];

/** The compiled form, for `solve` and `prepare` of `fcc-fem/runtime`. */
export const form = { name, programs };
