/** A fault that the message explains in full, so it is shown without a stack trace. */
export class RolesError extends Error {
  override readonly name: string = 'RolesError';
}

/** The server cannot be reached, refuses us, has no primary, or went away. */
export class ConnectionError extends RolesError {
  override readonly name = 'ConnectionError';
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
