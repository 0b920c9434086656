import { defineServer, type ServerKind } from './server.ts';
import * as commands from './commands/index.ts';
import type { SettingsWith } from './core/feature.ts';
import * as features from './features/index.ts';

const all: typeof commands & typeof features = { ...commands, ...features };

/** The whole server. */
export const redis: ServerKind<SettingsWith<(typeof all)[keyof typeof all]>> = defineServer(all);

// Declarations spell an inferred type out, so the public types need nothing of the features.
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type
export const defaultSettings = () => ({ ...redis.configure().values });

/** Every setting's value, under the camelCase form of its directive's name. */
export type Settings = ReturnType<typeof defaultSettings>;
