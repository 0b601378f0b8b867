/** A charm's YAML is missing or wrong. The message names the file and the key. */
export class MetadataError extends Error {
  override readonly name = 'MetadataError';
}
