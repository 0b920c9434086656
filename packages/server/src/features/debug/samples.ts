import { newSlice, type Random, type Slice } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import { CommandError } from '../../core/dispatch/errors.ts';
import { fromByteString } from '../../base/text/byte-string.ts';
import { matchesGlob } from '../../base/text/glob.ts';
import type { Parts } from './directives.ts';
import type { DebugSubcommand } from './subcommands.ts';

const GLOB_TRIALS = 100_000;
const GLOB_ALPHABET = '*?[]^-\\ab';
const LONGEST_GLOB = 32;

function writeCount(reply: ReplyWriter, kind: 'array' | 'set'): void {
  reply[kind](3);
  for (let i = 0; i < 3; i++) reply.integer(i);
}

function writeMap(reply: ReplyWriter): void {
  reply.map(3);
  for (let i = 0; i < 3; i++) {
    reply.integer(i);
    reply.boolean(i === 1);
  }
}

function writeAttribute(reply: ReplyWriter): void {
  if (reply.protocol === 3) {
    reply.attribute(1);
    reply.bulkText('key-popularity');
    reply.array(2);
    reply.bulkText('key:123');
    reply.integer(90);
  }
  reply.bulkText('Some real reply following the attribute');
}

function writePush(reply: ReplyWriter): void {
  if (reply.protocol !== 3) throw new CommandError('ERR RESP2 is not supported by this command');
  reply.bulkText('Some real reply following the push reply');
  reply.push(2);
  reply.bulkText('server-cpu-usage');
  reply.integer(42);
}

/** The values are Redis's, since the tests of client libraries expect them. */
const SAMPLES: Readonly<Record<string, (reply: ReplyWriter) => void>> = {
  string: (reply) => reply.bulkText('Hello World'),
  integer: (reply) => reply.integer(12345),
  double: (reply) => reply.double(3.141),
  bignum: (reply) => reply.bigNumber('1234567999999999999999999999999999999'),
  null: (reply) => reply.null(),
  array: (reply) => writeCount(reply, 'array'),
  set: (reply) => writeCount(reply, 'set'),
  map: writeMap,
  attrib: writeAttribute,
  push: writePush,
  verbatim: (reply) => reply.verbatim('This is a verbatim\nstring'),
  true: (reply) => reply.boolean(true),
  false: (reply) => reply.boolean(false),
};

function fillWithGlob(slice: Slice, random: Random): Slice {
  slice.length = random.below(LONGEST_GLOB);
  for (let i = 0; i < slice.length; i++) {
    const byte = GLOB_ALPHABET.charCodeAt(random.below(GLOB_ALPHABET.length));
    slice.view.setUint8(slice.start + i, byte);
  }
  return slice;
}

/** The subcommands that produce a reply, a log line or a workload to order. */
export function sampleSubcommands({ log, keyspace }: Parts<'log' | 'keyspace'>): DebugSubcommand[] {
  const types = Object.keys(SAMPLES).join('|');
  return [
    {
      name: 'protocol',
      summary: `Replies with a sample of a type: ${types}.`,
      syntax: 'type',
      takes: [1, 1],
      run({ args, reply }) {
        const type = args.keyword(2);
        if (!Object.hasOwn(SAMPLES, type)) {
          throw new CommandError(
            `ERR Wrong protocol type name. Please use one of the following: ${types}`,
          );
        }
        SAMPLES[type](reply);
      },
    },
    {
      name: 'error',
      summary: 'Replies with this text as an error.',
      syntax: 'text',
      takes: [1, 1],
      run: ({ args, reply }) => reply.error(args.text(2)),
    },
    {
      name: 'log',
      summary: 'Writes a warning to the log.',
      syntax: 'message',
      takes: [1, 1],
      run({ args, reply }) {
        log.warning(`DEBUG LOG: ${fromByteString(args.excerpt(2))}`);
        reply.ok();
      },
    },
    {
      name: 'stringmatch-len',
      summary: 'Tries the glob matcher on random patterns.',
      takes: [0, 0],
      run({ reply }) {
        const { random } = keyspace.storage;
        const [pattern, text] = [newSlice(LONGEST_GLOB), newSlice(LONGEST_GLOB)];
        for (let trial = 0; trial < GLOB_TRIALS; trial++) {
          matchesGlob(fillWithGlob(pattern, random), fillWithGlob(text, random));
        }
        reply.simple('Apparently Redis did not crash: test passed');
      },
    },
  ];
}
