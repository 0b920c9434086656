import { DARK, LIGHT } from './charts/palette.ts';

const NAMES = Object.keys(LIGHT) as (keyof typeof LIGHT)[];

function variables(palette: typeof LIGHT): string {
  return NAMES.map((name) => `--${name}: ${palette[name]};`).join(' ');
}

const CHART_COLOURS = NAMES.flatMap((name) =>
  ['fill', 'stroke'].map((paint) => `[${paint}="${LIGHT[name]}"] { ${paint}: var(--${name}); }`),
);

export const STYLE = `
:root { color-scheme: light dark; ${variables(LIGHT)} }
@media (prefers-color-scheme: dark) { :root { ${variables(DARK)} } }
${CHART_COLOURS.join('\n')}
body { max-width: 62rem; margin: 0 auto; padding: 1rem 0.75rem 3rem; overflow-wrap: break-word;
  font: 1rem/1.45 system-ui, sans-serif; color: var(--text); background: var(--background); }
h2 { margin-top: 3rem; padding-bottom: 0.25rem; border-bottom: 2px solid var(--rule); }
header p { margin: 0.25rem 0; }
a { color: var(--ours); }
nav { display: flex; flex-wrap: wrap; gap: 0.25rem 1.25rem; margin-top: 1rem; }
small, .legend { color: var(--muted); font-size: 0.85em; font-weight: normal; }
.charts { display: grid; gap: 1.5rem 2.5rem;
  grid-template-columns: repeat(auto-fill, minmax(min(22rem, 100%), 1fr)); }
figure { margin: 0; max-width: 32rem; }
figcaption { font-weight: 600; }
figcaption small { display: block; }
svg { display: block; width: 100%; height: auto; }
.table { margin-top: 1.5rem; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 0 0.15rem 0.75rem; text-align: right; vertical-align: baseline; }
td, thead th { white-space: nowrap; }
tr > :first-child { padding-left: 0; text-align: left; }
tbody { border-top: 1px solid var(--rule); }
th[scope="row"] { font-weight: normal; }
th[scope="rowgroup"] { padding-top: 0.4rem; }
th[scope="rowgroup"] small { margin-left: 0.5rem; }
td small, thead th::after { content: ""; display: inline-block; width: 2.9rem; padding-left: 0.3rem; text-align: left; }
.loss, .loss small { color: var(--loss); font-weight: bold; }
@media (max-width: 40rem) {
  table { font-size: 0.8rem; }
  td small, th[scope="rowgroup"] small { display: block; width: auto; margin: 0; padding: 0; text-align: inherit; }
  thead th { white-space: normal; }
  thead th::after { display: none; }
}
`;
