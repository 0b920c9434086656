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

// A declaration file can name an interface. It would spell a type out, in each feature and again for
// each that needs it, which soon passes the length that the compiler allows.
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface Settings extends ValuesOf<typeof coreDirectives> {}
