import {
  byScenario,
  bySection,
  byTable,
  type Cell,
  formatMetric,
  LEGEND,
  LOSS,
  remarksOf,
} from './cells.ts';
import { chartsOf } from './charts/choose.ts';
import type { Chart } from './charts/svg.ts';
import { allColumnsOf, type Column } from './columns.ts';
import { formatConditions } from './conditions.ts';
import { escapeHtml } from './escape.ts';
import { STYLE } from './html-style.ts';
import type { Report, Result } from './results.ts';

const TITLE = 'tiny-redis benchmark';
const WHISKERS =
  'Whiskers span the samples; on a ratio, the runs, or with one run the best and worst pairing of samples.';

function each<Item>(items: readonly Item[], render: (item: Item, index: number) => string): string {
  return items.map(render).join('\n');
}

function renderChart({ title, note, svg }: Chart): string {
  const caption = `${escapeHtml(title)} <small>${escapeHtml(note)}</small>`;
  return `<figure><figcaption>${caption}</figcaption>${svg}</figure>`;
}

function renderCell(cell: Cell): string {
  const { value, note } = cell;
  return `<td${note === LOSS ? ' class="loss"' : ''}>${value}<small>${remarksOf(cell)}</small></td>`;
}

function renderRow(result: Result, columns: readonly Column[]): string {
  const metric = `<th scope="row">${escapeHtml(formatMetric(result))}</th>`;
  return `<tr>${metric}${each(columns, ({ cellOf }) => renderCell(cellOf(result)))}</tr>`;
}

function renderScenario(results: readonly Result[], columns: readonly Column[]): string {
  const [{ scenario, summary }] = results;
  return `<tbody>
<tr><th scope="rowgroup" colspan="${columns.length + 1}">
${escapeHtml(scenario)} <small>${escapeHtml(summary)}</small></th></tr>
${each(results, (result) => renderRow(result, columns))}
</tbody>`;
}

function renderTable(results: readonly Result[]): string {
  const columns = allColumnsOf(results);
  const headings = each(columns, ({ heading }) => `<th>${escapeHtml(heading)}</th>`);
  return `<div class="table"><table>
<thead><tr><td></td>${headings}</tr></thead>
${each(byScenario(results), (scenario) => renderScenario(scenario, columns))}
</table></div>`;
}

function renderSection(results: readonly Result[], index: number): string {
  return `<section id="section-${index}">
<h2>${escapeHtml(results[0].section)}</h2>
<div class="charts">${each(chartsOf(results), renderChart)}</div>
${each(byTable(results), renderTable)}
</section>`;
}

function renderLink([{ section }]: readonly Result[], index: number): string {
  return `<a href="#section-${index}">${escapeHtml(section)}</a>`;
}

/** A page that needs no other file, no network and no script. */
export function renderHtml({ conditions, results }: Report): string {
  const sections = bySection(results);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${TITLE}</title>
<style>${STYLE}</style>
</head>
<body>
<header>
<h1>${TITLE}</h1>
${each(formatConditions(conditions).split('\n'), (line) => `<p>${escapeHtml(line)}</p>`)}
<p class="legend">${LEGEND} ${WHISKERS}</p>
<nav>${each(sections, renderLink)}</nav>
</header>
<main>
${each(sections, renderSection)}
</main>
</body>
</html>
`;
}
