/** A setting that was refused. The message is fit to show to whoever gave the setting. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}

/** The part of a refusal that says why, from whatever a parser or a listener threw. */
export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
