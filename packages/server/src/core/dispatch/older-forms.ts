import type { Release } from '../../base/release.ts';
import type { Args } from './args.ts';
import type { CommandSpec, Flag } from './command.ts';
import { CommandError, syntaxError } from './errors.ts';

// How commands were declared before a release changed them. The newest release reads none of this.

type Change = (spec: CommandSpec) => Partial<CommandSpec>;

const arity =
  (count: number): Change =>
  () => ({ arity: count });
const withFlag =
  (flag: Flag): Change =>
  ({ flags = [] }) => ({ flags: [...flags, flag] });
const withoutFlag =
  (flag: Flag): Change =>
  ({ flags }) => ({ flags: flags?.filter((each) => each !== flag) });

/** For an option that came later. A file or a primary may use it all the same. */
function refusing(uses: (args: Args) => boolean, error = syntaxError): Change {
  return ({ run }) => ({
    run(client) {
      if (!client.replaying && uses(client.args)) throw error();
      run!(client);
    },
  });
}

function hasWord(args: Args, from: number, word: string): boolean {
  for (let index = from; index < args.count; index++) if (args.is(index, word)) return true;
  return false;
}

const beginsWithShebang = (args: Args): boolean =>
  args.excerpt(args.is(0, 'eval') ? 1 : 2, 2) === '#!';
const notLua = (): CommandError =>
  new CommandError(
    "ERR Error compiling script (new function): user_script:1: unexpected symbol near '#'",
  );

/** The release that ended a form, the commands that had it, and the form. */
function forms(): [until: string, names: string, change: Change][] {
  return [
    [
      '8.8',
      'cluster|count-failure-reports cluster|info cluster|keyslot cluster|links',
      withoutFlag('loading'),
    ],
    [
      '8.8',
      'cluster|myid cluster|myshardid cluster|nodes cluster|replicas cluster|slaves',
      withoutFlag('loading'),
    ],
    ['8.0', 'hexpire hexpireat hpexpire hpexpireat', withFlag('denyoom')],
    ['7.4', 'wait waitaof', withoutFlag('blocking')],
    ['7.4', 'waitaof', withFlag('noscript')],
    ['7.2', 'zrank zrevrank', arity(3)],
    ['7.2', 'command|getkeys command|getkeysandflags', arity(-4)],
    ['7.2', 'blmove blpop brpop brpoplpush bzpopmax bzpopmin wait', withFlag('noscript')],
    ['7.2', 'cluster|shards cluster|slots', withoutFlag('loading')],
    ['7.0', 'expire expireat pexpire pexpireat xsetid config|get', arity(3)],
    ['7.0', 'config|set', arity(4)],
    ['7.0', 'set', refusing((args) => hasWord(args, 3, 'nx') && hasWord(args, 3, 'get'))],
    ['7.0', 'bitcount', refusing(({ count }) => count > 4)],
    ['7.0', 'bitpos', refusing(({ count }) => count > 5)],
    ['7.0', 'info', refusing(({ count }) => count > 2)],
    [
      '7.0',
      'shutdown',
      refusing(
        (args) =>
          args.count > 2 || ['now', 'force', 'abort'].some((word) => hasWord(args, 1, word)),
      ),
    ],
    ['7.0', 'eval script|load', refusing(beginsWithShebang, notLua)],
  ];
}

/** Returns a function that gives each declaration the form that it had in a release. */
export function olderForms(release: Release): (spec: CommandSpec) => CommandSpec {
  const changes = new Map<string, Change[]>();
  for (const [until, names, change] of forms()) {
    if (release.has(until)) continue;
    for (const name of names.split(' ')) changes.set(name, [...(changes.get(name) ?? []), change]);
  }
  return (spec) =>
    (changes.get(spec.name) ?? []).reduce((form, change) => ({ ...form, ...change(form) }), spec);
}
