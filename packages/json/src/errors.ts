/** Something that a user sent is wrong. Nothing has changed. */
export class JsonError extends Error {
  override readonly name: string = 'JsonError';
}

/** Text is not JSON. The message says where. */
export class JsonSyntaxError extends JsonError {
  override readonly name = 'JsonSyntaxError';
}

/** A document would nest too deeply, or it or a reply would be too long. */
export class JsonLimitError extends JsonError {
  override readonly name = 'JsonLimitError';
}
