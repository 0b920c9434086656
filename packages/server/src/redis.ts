import * as commands from './commands/index.ts';
import * as features from './features/index.ts';
import { defineServer } from './server.ts';

/** The whole server. */
export const redis = defineServer({ ...commands, ...features });

// Declarations spell an inferred type out, so the public types need nothing of the features.
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type
export const defaultSettings = () => ({ ...redis.configure().values });

/** Every setting's value, under the camelCase form of its directive's name. */
export type Settings = ReturnType<typeof defaultSettings>;
