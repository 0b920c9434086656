import type { Release } from '../../base/release.ts';

/** What Redis has as a module, and this server as a feature. */
export interface Module {
  /** As MODULE LIST gives it. */
  readonly name: string;
  /** The name of its file without the extension, by which `loadmodule` asks for it. */
  readonly file: string;
}

const JSON_MODULE: Module = { name: 'ReJSON', file: 'rejson' };
const BLOOM_MODULE: Module = { name: 'bf', file: 'redisbloom' };

/** By group of commands, which is also the name of the group's ACL category. */
export const MODULE_OF: Readonly<Partial<Record<string, Module>>> = {
  bloom: BLOOM_MODULE,
  cuckoo: BLOOM_MODULE,
  json: JSON_MODULE,
};

/** The name of a module's file, without its folder and extension. */
export function moduleFile(path: string): string | undefined {
  return /([^/\\]*)\.(?:so|dylib)$/.exec(path)?.[1];
}

/** The modules that one server offers: all in Redis 8, and before it those that `loadmodule` names. */
export class Modules {
  /** In the order that their commands came. */
  readonly loaded = new Set<Module>();

  constructor(
    private readonly release: Release,
    /** For each `loadmodule`, the path and then its arguments. */
    private readonly asked: readonly (readonly string[])[] = [],
  ) {}

  /** Loads it if the server is to have it, and returns whether it does. */
  offer(module: Module): boolean {
    if (this.release.has('8.0') || this.lineOf(module)) this.loaded.add(module);
    return this.loaded.has(module);
  }

  /** The `loadmodule` that asked for it. */
  lineOf({ file }: Module): readonly string[] | undefined {
    return this.asked.find(([path]) => moduleFile(path) === file);
  }
}
