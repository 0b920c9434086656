// Draws the picture in docs/event-loop.md. From this package's folder, once it is built:
//   node examples/trace.js | node scripts/draw-trace.js > ../../docs/event-loop-trace.svg
import { text as readText } from 'node:stream/consumers';

const LANES = {
  'before-sleep': '#8250df',
  poll: '#8c959f',
  'after-sleep': '#1b7c83',
  file: '#0969da',
  timer: '#1a7f37',
};
const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, LANE] = [760, 212, 100, 740, 14, 30];

const { traceEvents } = JSON.parse(await readText(process.stdin));
const spans = traceEvents.filter(({ name }) => Object.hasOwn(LANES, name));
const from = Math.min(...spans.map(({ ts }) => ts));
const to = Math.max(...spans.map(({ ts, dur }) => ts + dur));
const x = (us) => Math.round(10 * (LEFT + ((us - from) / (to - from)) * (RIGHT - LEFT))) / 10;
const y = (name) => TOP + LANE * Object.keys(LANES).indexOf(name);
const text = (left, top, words, anchor, fill = '#1f2328') =>
  `<text x="${left}" y="${top}" text-anchor="${anchor}" fill="${fill}">${words}</text>`;

// A background of its own keeps the picture legible on light and dark pages.
const shapes = [`<rect width="${WIDTH}" height="${HEIGHT}" rx="8" fill="#f6f8fa"/>`];
for (let ms = 0; from + ms * 1000 <= to; ms += 10) {
  const at = x(from + ms * 1000);
  shapes.push(`<path d="M${at} ${TOP}V${HEIGHT - 28}" stroke="#d0d7de"/>`);
  shapes.push(text(at, HEIGHT - 12, `${ms} ms`, 'middle'));
}
for (const name of Object.keys(LANES)) shapes.push(text(LEFT - 10, y(name) + 15, name, 'end'));
for (const { name, ts, dur, args } of spans) {
  const width = Math.max(1.5, x(ts + dur) - x(ts)).toFixed(1);
  shapes.push(
    `<rect x="${x(ts)}" y="${y(name)}" width="${width}" height="22" fill="${LANES[name]}"/>`,
  );
  if (name !== 'timer' || args.lateMs < 2) continue;
  const due = x(ts - args.lateMs * 1000);
  const bracket = `M${due} ${y(name)}v22m0 -11H${x(ts)}`;
  shapes.push(`<path d="${bracket}" fill="none" stroke="#cf222e" stroke-width="2"/>`);
  shapes.push(text(due, y(name) + 38, `${args.lateMs.toFixed(1)} ms late`, 'start', '#cf222e'));
}
console.log(
  `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" ` +
    `viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">\n` +
    `${shapes.join('\n')}\n</svg>`,
);
