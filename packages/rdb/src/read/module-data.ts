/**
 * What modules store beside their values. Each item says what it is, so it can be passed over.
 *
 *   auxiliary data:  | module id | 2 | before or after the keys | items |
 *   key metadata:    | count | class: u32 | items | ... |
 *   class:           | name: 4 characters of 6 bits | version: 5 bits | flags: 3 bits |
 */
import { lengthFrom, MORE, type Input, type Parse } from '../input/input.ts';
import { RdbError } from '../input/rdb-error.ts';
import type { Text } from '../input/text.ts';
import { nameOf, readModuleId } from '../types/module-id.ts';
import { ModuleReader } from '../types/module-items.ts';
import { describeModule, isBundled } from './modules.ts';
import { moduleError, type Unsupported } from './refusals.ts';

const MOST_CLASSES = 32;
/** The module says that a server without it may drop the metadata. */
const MAY_BE_IGNORED = 1;

/**
 * The bundled modules write this even when nobody uses them, and keep no keys' data in it: at most
 * the definitions of search indexes. What another module keeps there may be the only copy.
 */
export function* skipModuleAux(input: Input, text: Text): Parse {
  const { name } = yield* readModuleId(input);
  const items = new ModuleReader(input);
  yield* items.unsigned();
  if (!(yield* items.skip(text))) return;
  if (!isBundled(name)) throw moduleError('auxiliary data', name);
  input.warn(`auxiliary data of ${describeModule(name)} is left out, and will not be saved`);
}

/** Returns the refusal for metadata that may not be dropped, since its key is yet to come. */
export function* skipKeyMetadata(input: Input, text: Text): Parse<Unsupported | undefined> {
  const count = yield* lengthFrom(input);
  if (count > MOST_CLASSES) throw new RdbError(`a key has ${count} classes of metadata`);
  let refusal: Unsupported | undefined;
  for (let left = count; left > 0; left--) {
    let at: number;
    while ((at = input.take(4)) === MORE) yield;
    const spec = input.view.getUint32(at, true);
    yield* new ModuleReader(input).skip(text);
    if ((spec & MAY_BE_IGNORED) !== 0) continue;
    refusal ??= moduleError('metadata', `META-${nameOf(BigInt(spec >>> 8), 4)}`);
  }
  return refusal;
}
