/** Thrown to answer a request with a status and `{"error": message}`. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** For an error reply of the server's. */
export function refusalOf(message: string): Refusal {
  return new Refusal(/^NOAUTH\b/.test(message) ? 401 : 400, message);
}
