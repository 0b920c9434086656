export const LONGEST_PATH = 64 * 1024;
/** Of filters and parentheses together. */
export const DEEPEST_PATH = 128;

/** What all the paths of a command may cost. A step is about the work of passing one byte. */
export const STEPS_AT_START = 2 ** 29;
export const STEPS_PER_BYTE = 128;

/** The matches that a command may hold, with the arrays and objects around them. */
export const MOST_HELD = 2 ** 21;

export const LONGEST_REGEX = 16 * 1024;
/** With its repeats written out. */
export const MOST_REGEX_PARTS = 2 ** 16;
