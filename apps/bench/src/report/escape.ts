/** Blanks control characters, which would drive a terminal or make an SVG file ill-formed. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\ufffe\uffff]/gu, ' ');
}

export function escapeHtml(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function escapeMarkdown(text: string): string {
  return printable(text).replace(/[\\`*_[\]<>|&~$#]/g, '\\$&');
}
