import { bulk, Exchange, NEW, OK } from '../generator/exchange.ts';
import { defineScenario, type Fixture, type Scenario } from '../scenario.ts';
import { deepTree, longArray, ORDER, ORDER_BYTES, wideObject } from './json-documents.ts';
import type { Field, Shaped } from './json-documents.ts';
import { paired } from './paired.ts';
import { store } from './strings.ts';
import { amongKeys, describeLoad, type Saturation } from './throughput.ts';

const commands = ['JSON.SET'];
const PIPELINE = 16;
const KEYS = 30_000;
const KEYS_FOR_MEMORY = 100_000;

const asJson = {
  set: new Exchange(['JSON.SET', `json:${NEW}`, '$', ORDER], OK),
  get: new Exchange(['JSON.GET', `json:${NEW}`], bulk(ORDER)),
};
const asString = {
  set: new Exchange(['SET', `text:${NEW}`, ORDER], OK),
  get: new Exchange(['GET', `text:${NEW}`], bulk(ORDER)),
};

const orders: Fixture = {
  name: '30,000 documents of 1 KB',
  commands,
  async load(server) {
    await store(server, asJson.set, KEYS);
    await store(server, asString.set, KEYS);
  },
};

function loadOf(exchanges: readonly Exchange[]): Saturation {
  return { exchanges, numbers: amongKeys(KEYS), pipeline: PIPELINE, requests: 48_000 };
}

function whole(command: 'set' | 'get'): Scenario {
  const [json, plain] = [asJson[command], asString[command]];
  const load = describeLoad(json.name, PIPELINE);
  const summary = `${load}, on ${orders.name}, against ${plain.name} of their text`;
  const labels = { name: `json-${command}-1kb`, summary, fixture: orders };
  return paired(labels, loadOf([json]), loadOf([plain]));
}

const memory = defineScenario({
  name: 'json-memory',
  summary: 'Memory for 100,000 documents of 1 KB and their keys, over the length of their text',
  fixture: {
    name: '100,000 documents of 1 KB',
    commands,
    async load(server) {
      await store(server, asJson.set, KEYS_FOR_MEMORY);
      await server.connection.expect(['DBSIZE'], KEYS_FOR_MEMORY);
    },
  },
  metrics: {
    'resident growth': { unit: 'times the text', better: 'lower' },
    used_memory: { unit: 'times the text', better: 'lower' },
  },
  async measure({ server, residentGrowth }) {
    const text = KEYS_FOR_MEMORY * ORDER_BYTES;
    const used = Number(await server.connection.infoField('memory', 'used_memory'));
    return { 'resident growth': residentGrowth && residentGrowth / text, used_memory: used / text };
  },
});

const SHAPES = [
  { shape: 'wide', words: 'a wide object', make: wideObject },
  { shape: 'long', words: 'a long array', make: longArray },
  { shape: 'deep', words: 'a deep tree', make: deepTree },
];

const ON_FIELD = {
  get: ({ path, value }: Field) => [new Exchange(['JSON.GET', 'doc', path], bulk(`[${value}]`))],
  // Of two lengths, or a value could always be overwritten where it lies.
  set: ({ path, value }: Field) =>
    [value, '"a longer value"'].map((each) => new Exchange(['JSON.SET', 'doc', path, each], OK)),
};

const forFields: Fixture = { name: 'a server for large documents', commands };

function fieldLoad(command: 'get' | 'set', make: () => Shaped): Saturation {
  let made: { text: string; exchanges: Exchange[] } | undefined;
  // Not before the scenario runs, since every start of the benchmark declares it.
  const document = (): NonNullable<typeof made> => {
    if (made) return made;
    const { text, fields } = make();
    return (made = { text, exchanges: fields.flatMap(ON_FIELD[command]) });
  };
  return {
    ...loadOf([]),
    get exchanges() {
      return document().exchanges;
    },
    prepare: ({ connection }) => connection.expect(['JSON.SET', 'doc', '$', document().text], 'OK'),
  };
}

const fields = (['get', 'set'] as const).flatMap((command) =>
  SHAPES.map(({ shape, words, make }) =>
    paired(
      {
        name: `json-field-${command}-${shape}`,
        summary: `JSON.${command.toUpperCase()} of one field in ${words} of 1 MB, against one of 1 KB`,
        fixture: forFields,
      },
      fieldLoad(command, () => make(2 ** 20)),
      fieldLoad(command, () => make(2 ** 10)),
    ),
  ),
);

export const json: readonly Scenario[] = [whole('set'), whole('get'), memory, ...fields];
