/** Any module's value as its bare items, so that `readRdb` and `writeRdb` carry it unchanged. */
import { FINISHED, type Ref, type Storage, type ValueStore } from '@tiny-redis/keyspace/internal';
import { TYPE_MODULE } from '../format.ts';
import type { Steps } from '../output/output.ts';
import type { ModuleItem, RdbValue } from '../record-types.ts';
import type { DataType } from './data-type.ts';
import { readModuleId } from './module-id.ts';
import { ModuleReader, ModuleWriter } from './module-items.ts';
import { integerOf, plainBytes, sliceOf, type Text } from './plain.ts';

type Value = Extract<RdbValue<Text>, { type: 'module' }>['value'];

/** The values stay plain data. A block stands for each, since a key needs a handle. */
class PlainValues implements ValueStore {
  private readonly values = new Map<Ref, Value>();

  constructor(private readonly heap: Storage['heap']) {}

  add(value: Value): Ref {
    const handle = this.heap.allocate(8);
    this.values.set(handle, value);
    return handle;
  }

  at = (handle: Ref): Value => this.values.get(handle)!;
  sizeOf = (): number => 1;
  encodingOf = (): string => 'raw';
  memoryOf = (handle: Ref): number => this.heap.sizeOf(handle);
  copy = (handle: Ref): Ref => this.add(this.at(handle));

  dispose(handle: Ref): typeof FINISHED {
    this.values.delete(handle);
    this.heap.free(handle);
    return FINISHED;
  }
}

function* writeItem(writer: ModuleWriter, item: ModuleItem<Text>): Steps {
  const { integer, float, double, string } = { ...item } as Partial<Record<string, unknown>>;
  if (string !== undefined) yield* writer.longString(sliceOf(string as Text));
  else if (typeof double === 'number') writer.double(double);
  else if (typeof float === 'number') writer.float(float);
  else writer.unsigned(integerOf(integer as number, "a module's item", -(2 ** 63)));
}

export const anyModuleType: DataType<PlainValues> = {
  name: 'module',
  createStore: ({ heap }) => new PlainValues(heap),
  records: [TYPE_MODULE],

  *load(store, builder) {
    const id = yield* readModuleId(builder.input);
    const reader = new ModuleReader(builder.input);
    const items: ModuleItem[] = [];
    for (let item; (item = yield* reader.next(builder.first));) {
      items.push('string' in item ? { string: plainBytes(item.string) } : item);
    }
    builder.handle = store.add({ ...id, items });
  },

  recordOf: () => TYPE_MODULE,
  *save(store, handle, { output }) {
    const { name, version, items } = store.at(handle);
    const writer = new ModuleWriter(output, name, version);
    for (const item of items) yield* writeItem(writer, item);
    writer.end();
  },

  digestTag: 5,
  digest: (store, handle, digest) => digest.append(store.at(handle).name),

  toPlain: (store, handle) => store.at(handle),
  fromPlain(store, value) {
    const { name, version, items } = { ...(value as Value) };
    if (typeof name !== 'string' || !/^[\w-]{9}$/.test(name)) {
      throw new TypeError("a module type's name is nine of A-Z, a-z, 0-9, - and _");
    }
    if ((version & 1023) !== version) throw new TypeError('version must be from 0 to 1023');
    if (!Array.isArray(items)) throw new TypeError('items must be an array');
    return store.add({ name, version, items });
  },
};
