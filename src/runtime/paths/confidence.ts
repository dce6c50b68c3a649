/** Standard errors in the half-width of a 95% interval: the 97.5% point of the normal distribution. */
export const Z95 = 1.96;
