/**
 * How zero pivots are told from small ones. A pivot is z'Az for the vector z that elimination has built, and round-off
 * blurs it by about epsilon times the sum of A[i][i] z[i]^2. For a floating body that sum runs over the whole body, so
 * no fixed part of the pivot's own diagonal can serve as a bound.
 *
 * Each front therefore carries four more rows, the probes, which start as random numbers of variance A[i][i] and are
 * eliminated like any other row. When a pivot's turn comes, their mean square in its column estimates that sum, whatever
 * the scale of each unknown. A pivoted front, which is equilibrated, has four columns of probes as well.
 */

/** A pivot below this part of its probes' mean square is zero. */
export const ZERO_PIVOT = 4e-14;
