const CODES = { bold: 1, dim: 2, red: 31, yellow: 33 };

export type Paint = (style: keyof typeof CODES, text: string) => string;

export function painter(colour: boolean): Paint {
  return (style, text) => (colour ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text);
}

export function wantsColour(isTerminal: boolean, env: NodeJS.ProcessEnv): boolean {
  return isTerminal && !env.NO_COLOR && env.TERM !== 'dumb';
}

/** Breaks text after spaces and bars to fit `columns`, given that `used` of the first row are taken. */
export function wrap(text: string, columns: number, used: number, indent: number): string {
  let result = '';
  let column = used;
  for (const piece of text.split(/(?<=[ |])/)) {
    if (result !== '' && column + piece.trimEnd().length > columns) {
      result = `${result.trimEnd()}\n${' '.repeat(indent)}`;
      column = indent;
    }
    result += piece;
    column += piece.length;
  }
  return result;
}
