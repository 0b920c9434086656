export { ReplyError } from '@tiny-redis/resp';
export type { Clock } from './embedding/clock-control.ts';
export { createServer, type Server } from './embedding/create-server.ts';
export type { CommandContext, CommandDefinition } from './embedding/custom-commands-definition.ts';
export type { Argument, Reply } from './embedding/direct-calls.ts';
export type { Faults } from './embedding/faults.ts';
export type { ServerOptions } from './embedding/options.ts';
export type { RecordedCommand } from './embedding/recorder-tap.ts';
export type { Recorder } from './embedding/recorder.ts';
