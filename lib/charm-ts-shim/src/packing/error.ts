/** A charm could not be built or packed. The message says why. */
export class PackingError extends Error {
  override readonly name = 'PackingError';
}
