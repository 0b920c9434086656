/** The page and its Content-Security-Policy. `scripts/generate-page.js` writes the code. */
export function builtPage(): { html: string; policy: string };
