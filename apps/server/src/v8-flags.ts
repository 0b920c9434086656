/** V8's flags for the binary. An embedded server leaves its host's flags alone. */
import { builtin } from './builtin.ts';

const FLAGS: Readonly<Record<string, string>> = {
  // A command reaches its data through many small accessors. The default is 920 bytes.
  'max-inlined-bytecode-size-cumulative': '2000',
  // A call that was rare at first, such as a lookup's hit while keys are loaded, may be the rule
  // later. The default leaves out what runs less than 0.15 times for each run of its caller.
  'min-inlining-frequency': '0.01',
};

/** Comes before the server is compiled, since bytecode is kept for one set of flags. */
export function setV8Flags(): void {
  const given = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ').replaceAll('_', '-');
  const flags = Object.entries(FLAGS).filter(([name]) => !given.includes(name));
  builtin('node:v8').setFlagsFromString(flags.map(([name, to]) => `--${name}=${to}`).join(' '));
}
