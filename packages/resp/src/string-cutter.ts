import { ByteCutter } from './byte-cutter.ts';
import { SharingCutter } from './sharing-cutter.ts';
import { TextCutter } from './text-cutter.ts';

/**
 * Cuts the strings of a message out of the input, as text or as bytes.
 *
 * For all but a long value, calling TextDecoder or making an ArrayBuffer costs more than its bytes
 * do. So one call converts a window of the input, and the values within it are slices of that.
 */
export interface StringCutter {
  cut(source: Uint8Array, start: number, end: number): string | Uint8Array;
  /** Must be called before the input's bytes change. */
  forget(): void;
  /** Told of each chunk that is fed. */
  lend?(chunk: Uint8Array): void;
}

export function createCutter(options: { bytes?: boolean; share?: boolean }): StringCutter {
  if (!options.bytes) return new TextCutter();
  return options.share ? new SharingCutter() : new ByteCutter();
}
