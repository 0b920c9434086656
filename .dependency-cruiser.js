// The layers of docs/architecture.md. `npm run lint` holds the sources to them.
const SERVER = '^packages/server/src/';

/** From the bottom up. A layer may import only those before it. */
const LAYERS = [
  'base/',
  'config/',
  'core/',
  'commands/',
  'features/',
  'redis\\.ts',
  'embedding/',
  '(index|internal)\\.ts',
];

const upwards = LAYERS.slice(0, -1).map((layer, index) => ({
  name: 'server-layers',
  severity: 'error',
  from: { path: SERVER + layer },
  to: { path: LAYERS.slice(index + 1).map((above) => SERVER + above) },
}));

export default {
  forbidden: [
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    ...upwards,
    {
      name: 'server-names-no-feature',
      severity: 'error',
      from: { path: `${SERVER}server\\.ts` },
      to: { path: SERVER, pathNot: `${SERVER}(base|config|core)/` },
    },
    {
      name: 'only-the-top-starts-servers',
      severity: 'error',
      from: { path: LAYERS.slice(0, 5).map((layer) => SERVER + layer) },
      to: { path: `${SERVER}server\\.ts` },
    },
  ],
  options: {
    includeOnly: '^(packages|apps)/[^/]+/src/',
    exclude: '\\.test\\.ts$',
    // Imports of types count too.
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
