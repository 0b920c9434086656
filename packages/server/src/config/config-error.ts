const MAX_QUOTED_LENGTH = 300;

/** A setting that was refused. The message is fit to show to whoever gave the setting. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}

/** Shows what a user typed on one line, with nothing in it that a terminal would act on. */
export function quote(text: string): string {
  const escape = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  const shown = text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}...` : text;
  return `'${shown.replace(/(?! )[\p{Cc}\p{Cf}\p{Z}]/gu, escape)}'`;
}
