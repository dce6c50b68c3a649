// Bounds that keep reading a file quick, and every later recursion over its tree within the stack.

/** UTF-16 code units. A 200 × 200 matrix written out to 17 digits fits. */
export const MAX_SOURCE_LENGTH = 1_000_000;

/** Names, numbers and symbols, which is what the time and the memory go by. */
export const MAX_WORDS = 250_000;

/** Unfinished expressions inside one another: each bracket, sign, `if` and right-hand operand opens one. */
export const MAX_NESTING = 100;

/** Levels of an expression's tree; each operator of a chain such as a + b + c adds one. */
export const MAX_TREE_DEPTH = 1000;

/** Syntax faults reported for one file. */
export const MAX_FAULTS = 100;
