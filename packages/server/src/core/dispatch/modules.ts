import type { ReplyWriter } from '@tiny-redis/resp/internal';
import { Release } from '../../base/release.ts';
import { toByteString } from '../../base/text/byte-string.ts';
import { moduleFile, wantsModule, type ModuleSettings } from '../../config/directives/modules.ts';

/** What Redis has as a module, and this server as a feature. */
export interface Module {
  /** As MODULE LIST gives it. */
  readonly name: string;
  /** The name of its file without the extension, by which `loadmodule` asks for it. */
  readonly file: string;
  /** What TYPE and files call its data types. */
  readonly types: readonly string[];
}

const JSON_MODULE: Module = { name: 'ReJSON', file: 'rejson', types: ['ReJSON-RL'] };
const BLOOM_MODULE: Module = { name: 'bf', file: 'redisbloom', types: ['MBbloom--', 'MBbloomCF'] };
/** Both modules' last series before they took Redis's numbers. */
const STACK_VERSION = '2.8.0';

/** By group of commands, which is also the name of the group's ACL category. */
export const MODULE_OF: Readonly<Partial<Record<string, Module>>> = {
  bloom: BLOOM_MODULE,
  cuckoo: BLOOM_MODULE,
  json: JSON_MODULE,
};

/** The modules that one server offers. */
export class Modules {
  /** In the order that their commands came. */
  readonly loaded = new Set<Module>();

  constructor(private readonly settings: ModuleSettings) {}

  /** That of each module, with two decimal digits for each part. */
  get version(): number {
    const release = new Release(this.settings.redisVersion);
    const parts = (release.has('8.0') ? release.version : STACK_VERSION).split('.');
    return parts.reduce((sum, part) => sum * 100 + Number(part), 0);
  }

  /** The data types that a client cannot make, since their modules are not loaded. */
  get absentTypes(): string[] {
    return [JSON_MODULE, BLOOM_MODULE].flatMap((each) => (this.loaded.has(each) ? [] : each.types));
  }

  /** Loads it if the server is to have it, and returns whether it does. */
  offer(module: Module): boolean {
    if (this.loaded.has(module)) return true;
    if (!wantsModule(this.settings, module.file)) return false;
    this.loaded.add(module);
    return true;
  }

  /** The list of MODULE LIST and HELLO. Like Redis's built-in module, one not asked for has no path. */
  describe(reply: ReplyWriter): void {
    const hasPaths = new Release(this.settings.redisVersion).has('7.0');
    reply.array(this.loaded.size);
    for (const { name, file } of this.loaded) {
      reply.map(hasPaths ? 4 : 2);
      for (const text of ['name', name, 'ver']) reply.bulkText(text);
      reply.integer(this.version);
      if (!hasPaths) continue;
      const line = this.settings.loadmodule.find((each) => moduleFile(each) === file);
      const [path, ...words] = line?.map(toByteString) ?? [''];
      for (const text of ['path', path, 'args']) reply.bulkText(text);
      reply.array(words.length);
      for (const word of words) reply.bulkText(word);
    }
  }
}
