import type { JsonDocuments } from '@tiny-redis/json/internal';
import type { RegisteredType } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import type { HeapGuard } from '../../../core/dispatch/js-heap/guard.ts';
import type { CommandName } from '../declarations.ts';
import { arrappend, arrinsert, arrpop, arrtrim } from './arrays.ts';
import { Context, type JsonCommand } from './context.ts';
import { clear, del } from './delete.ts';
import { refusalFor } from './errors.ts';
import { get, mget } from './get.ts';
import { arrindex, arrlen, debug, objkeys, objlen, resp, strlen, type } from './inspect.ts';
import { numincrby, nummultby, numpowby, strappend, toggle } from './scalars.ts';
import { merge, mset, set } from './set.ts';

export type Handlers = Readonly<Record<CommandName, (client: Client) => void>>;

export function commandsOn(stored: RegisteredType<JsonDocuments>, heapGuard: HeapGuard): Handlers {
  const json = new Context(stored, heapGuard);
  const run = (command: JsonCommand) => (client: Client) => {
    json.begin(client);
    try {
      command(client, json);
    } catch (error) {
      const refusal = refusalFor(error);
      if (refusal === undefined) throw error;
      // A limit may be met halfway through the reply.
      client.reply.truncate(json.replied);
      throw refusal;
    }
  };
  return {
    'json.arrappend': run(arrappend),
    'json.arrindex': run(arrindex),
    'json.arrinsert': run(arrinsert),
    'json.arrlen': run(arrlen),
    'json.arrpop': run(arrpop),
    'json.arrtrim': run(arrtrim),
    'json.clear': run(clear),
    'json.debug': run(debug),
    'json.del': run(del),
    'json.forget': run(del),
    'json.get': run(get),
    'json.merge': run(merge),
    'json.mget': run(mget),
    'json.mset': run(mset),
    'json.numincrby': run(numincrby),
    'json.nummultby': run(nummultby),
    'json.numpowby': run(numpowby),
    'json.objkeys': run(objkeys),
    'json.objlen': run(objlen),
    'json.resp': run(resp),
    'json.set': run(set),
    'json.strappend': run(strappend),
    'json.strlen': run(strlen),
    'json.toggle': run(toggle),
    'json.type': run(type),
  };
}
