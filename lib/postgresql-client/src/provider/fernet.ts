// Fernet tokens (AES-128-CBC, then HMAC-SHA256). Across models a client cannot grant a secret, so v1 puts names
// and passwords in the databag in this form, under a key that the provider grants.

const crypto = () => process.getBuiltinModule('node:crypto');
const encode = (bytes: Buffer): string => bytes.toString('base64').replaceAll('+', '-').replaceAll('/', '_');
const sign = (key: Buffer, bytes: Buffer | string): Buffer =>
  crypto().createHmac('sha256', key.subarray(0, 16)).update(bytes).digest();

/** The version, and a time that nobody reads. */
const HEADER = Buffer.from([0x80, 0, 0, 0, 0, 0, 0, 0, 0]);
const TEXT_START = HEADER.length + 16;

export const newKey = (): string => encode(crypto().randomBytes(32));

/** The same text gives the same token, so that an unchanged answer changes no databag. */
export function seal(encodedKey: string, text: string): string {
  const key = Buffer.from(encodedKey, 'base64url');
  const vector = sign(key, `vector:${text}`).subarray(0, 16);
  const cipher = crypto().createCipheriv('aes-128-cbc', key.subarray(16), vector);
  const body = Buffer.concat([HEADER, vector, cipher.update(text, 'utf8'), cipher.final()]);
  return encode(Buffer.concat([body, sign(key, body)]));
}

/** Undefined for anything but a token made with this key. */
export function unseal(encodedKey: string, token: string): string | undefined {
  const key = Buffer.from(encodedKey, 'base64url');
  const bytes = Buffer.from(token, 'base64url');
  const body = bytes.subarray(0, -32);
  try {
    if (!crypto().timingSafeEqual(sign(key, body), bytes.subarray(-32))) return undefined;
    const vector = body.subarray(HEADER.length, TEXT_START);
    const cipher = crypto().createDecipheriv('aes-128-cbc', key.subarray(16), vector);
    return Buffer.concat([cipher.update(body.subarray(TEXT_START)), cipher.final()]).toString();
  } catch {
    return undefined;
  }
}
