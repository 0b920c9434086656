// Puts the figures of one or more runs into the docs, so that none is typed by hand:
//   node apps/bench/dist/update-docs.mjs <report.json>...
import { readFileSync, writeFileSync } from 'node:fs';
import { renderDocs } from './report/docs.ts';
import type { Report } from './report/results.ts';

// Relative to the bundle, `apps/bench/dist/update-docs.mjs`.
const DOCS = new URL('../../../docs/', import.meta.url);

const reports = process.argv
  .slice(2)
  .map((path) => JSON.parse(readFileSync(path, 'utf8')) as Report);
const page = readFileSync(new URL('performance.md', DOCS), 'utf8');
for (const [name, text] of Object.entries(renderDocs(page, reports))) {
  writeFileSync(new URL(name, DOCS), text);
}
