// Makes `generated/page.js` from `browser/`: one document with its style and script inside, and a
// policy that lets only those two run. It is code and not a file, so nothing is read at run time.
import { createHash } from 'node:crypto';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const pathOf = (file) => fileURLToPath(new URL(`../${file}`, import.meta.url));
const hashOf = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

function bundle(file) {
  const options = { bundle: true, minify: true, write: false, target: 'es2022' };
  return buildSync({ ...options, entryPoints: [pathOf(file)] }).outputFiles[0].text.trim();
}

/** Each build that bundles the sources calls this, so that they need no order. */
export function generatePage() {
  const style = bundle('browser/style.css');
  const script = bundle('browser/main.ts');
  const html = readFileSync(pathOf('browser/index.html'), 'utf8')
    .replace(/\s*\n\s*/g, ' ')
    .replace('<link rel="stylesheet" href="style.css" />', () => `<style>${style}</style>`)
    .replace('<script src="main.ts"></script>', () => `<script>${script}</script>`);
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    // With these two, the browser refuses to make markup of any string.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; ');

  // A running test or build never sees half a file. V8 only skims a function until it is called.
  const draft = pathOf(`generated/page.js.${process.pid}`);
  const page = JSON.stringify({ html, policy });
  writeFileSync(draft, `export function builtPage() {\n  return ${page};\n}\n`);
  renameSync(draft, pathOf('generated/page.js'));
}
