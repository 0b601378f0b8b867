export const MAX_MANIFEST_BYTES = 16 * 1024 * 1024;
/** A password file or a CA file. */
export const MAX_FILE_BYTES = 1024 * 1024;
export const MAX_DEPTH = 32;
/** Values, with each alias counted as all that it stands for. */
export const MAX_VALUES = 1_000_000;
/** Characters in those values. */
export const MAX_CHARACTERS = 4 * MAX_MANIFEST_BYTES;
/** YAML tokens held at once: those of one role or relation, and about four for each of the others. */
export const MAX_OPEN_TOKENS = 500_000;
