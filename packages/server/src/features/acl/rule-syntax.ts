/** Why a rule cannot be applied. The message never quotes the rule, which may hold a password. */
export class RuleError extends Error {
  override readonly name = 'RuleError';
}

export function ruleSyntaxError(): RuleError {
  return new RuleError('Syntax error');
}

/** Users are stored as lines of words, so no name or pattern may hold what ends a word. */
export function hasSeparator(text: string): boolean {
  return /[ \t\n\v\f\r\0]/.test(text);
}

/** Folds ASCII alone, since the other characters of a byte string are not letters. */
export function foldCase(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
