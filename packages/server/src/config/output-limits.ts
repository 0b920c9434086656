import { ConfigError } from './config-error.ts';
import { memorySize, type ValueType } from './value-types.ts';

/** The hard limit of a class that has none configured. */
export const MAX_OUTPUT_BYTES = 2 ** 30;

/** In bytes; 0 is no limit. The soft one may be exceeded for `softSeconds` on end. */
export interface OutputLimit {
  readonly hard: number;
  readonly soft: number;
  readonly softSeconds: number;
}

export type OutputLimits = Readonly<Record<'normal' | 'replica' | 'pubsub', OutputLimit>>;
export type ClientType = keyof OutputLimits | 'primary';

const NO_LIMIT: OutputLimit = { hard: 0, soft: 0, softSeconds: 0 };
const TYPES: ReadonlyMap<string, ClientType> = new Map([
  ['normal', 'normal'],
  ['replica', 'replica'],
  ['slave', 'replica'],
  ['pubsub', 'pubsub'],
  ['master', 'primary'],
]);
const size = memorySize(0);

export function clientTypeNamed(name: string): ClientType | undefined {
  return TYPES.get(name.toLowerCase());
}

function parseLimit([hard, soft, seconds]: string[]): OutputLimit {
  try {
    if (/^\d{1,10}$/.test(seconds)) {
      return { hard: size.parse(hard), soft: size.parse(soft), softSeconds: Number(seconds) };
    }
  } catch {
    // Redis has one reason for a fault in any of the three.
  }
  throw new ConfigError(
    'Error in hard, soft or soft_seconds setting in buffer limit configuration.',
  );
}

/** The value of `client-output-buffer-limit`. */
export const outputLimits: ValueType<OutputLimits> = {
  placeholder: '<class> <hard> <soft> <seconds>...',
  takesManyWords: true,
  parse(text) {
    const words = text.split(/[ \t]+/).filter((word) => word !== '');
    if (words.length % 4 !== 0) {
      throw new ConfigError('Wrong number of arguments in buffer limit configuration.');
    }
    const limits = { normal: NO_LIMIT, replica: NO_LIMIT, pubsub: NO_LIMIT };
    for (let i = 0; i < words.length; i += 4) {
      const type = clientTypeNamed(words[i]);
      if (type === undefined || type === 'primary') {
        throw new ConfigError('Invalid client class specified in buffer limit configuration.');
      }
      limits[type] = parseLimit(words.slice(i + 1, i + 4));
    }
    return limits;
  },
  format: ({ normal, replica, pubsub }) =>
    Object.entries({ normal, slave: replica, pubsub })
      .map(
        ([name, { hard, soft, softSeconds }]) =>
          `${name} ${size.format(hard)} ${size.format(soft)} ${softSeconds}`,
      )
      .join(' '),
};
