import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import { integer, refined } from '../../config/value-types.ts';

const arrays = {
  arraySliceSize: {
    name: 'array-slice-size',
    summary: 'How many indexes each slice of a new array covers; a power of two.',
    since: '8.8',
    type: refined(integer(256, 65536), (size) => {
      if ((size & (size - 1)) === 0) return size;
      throw new ConfigError('array-slice-size must be a power of two');
    }),
    default: '4096',
    access: 'mutable',
  },
  arraySparseKmax: {
    name: 'array-sparse-kmax',
    summary: 'The most elements that a slice keeps as a sparse list; with 0, all slices are dense.',
    since: '8.8',
    type: integer(0, 256),
    default: '10',
    access: 'mutable',
  },
  arraySparseKmin: {
    name: 'array-sparse-kmin',
    summary: 'A dense slice that is left with fewer elements becomes sparse again.',
    since: '8.8',
    type: integer(0, 256),
    default: '5',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Arrays: arrays };

export const KMAX_TOO_LOW =
  'array-sparse-kmax must be greater than array-sparse-kmin when non-zero';
export const KMIN_TOO_HIGH = 'array-sparse-kmin must be less than array-sparse-kmax';

export function checkThresholds(settings: ValuesOf<typeof directives>, complaint: string): void {
  const { arraySparseKmax, arraySparseKmin } = settings;
  if (arraySparseKmax > 0 && arraySparseKmax <= arraySparseKmin) throw new ConfigError(complaint);
}
