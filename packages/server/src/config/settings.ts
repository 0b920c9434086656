import type { ValuesOf } from './directive.ts';
import { encodings } from './directives/encodings.ts';
import { files } from './directives/files.ts';
import { general } from './directives/general.ts';
import { limits } from './directives/limits.ts';
import { network } from './directives/network.ts';
import { shutdown } from './directives/shutdown.ts';

/** The directives that every server has. A feature brings its own. */
export const coreDirectives = {
  Network: network,
  General: general,
  Limits: limits,
  Encodings: encodings,
  Files: files,
  Shutdown: shutdown,
};

export type Settings = ValuesOf<typeof coreDirectives>;
