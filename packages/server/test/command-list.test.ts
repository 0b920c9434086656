import { expect, onTestFinished, test } from 'vitest';
// The server loads here, and not within the first test's time.
import '../src/internal.ts';
import { connectClient } from './client.ts';
import { startOurServer } from './our-server.ts';
import { findPeer, REDIS_RELEASES, startPeer } from './real-redis.ts';
import { fieldsOf } from './reply.ts';

/** Vector sets. */
const LACKING = /^V[A-Z]+$/;
/** The real servers are built without these modules. */
const isOfModule = (name) => /^((json|bf|cf)\..*|json|bloom|cuckoo)$/.test(name);
/** Redis 6.2 lists two traps for HTTP as commands, and has STRALGO where later ones have LCS. */
const LACKING_62 = ['post', 'host:', 'stralgo'];

/** Whether a field is one of the differences that docs/compatibility.md lists. */
function mayDiffer(release: string, name: string, field: string): boolean {
  if (LACKING.test(name) || LACKING_62.includes(name)) return true;
  if (name === 'delifeq' || (name === 'quit' && release === '6.2')) return true;
  if (/^wait/.test(name) && field === 'categories') return true;
  if (/^[ps]?subscribe$/.test(name) && field === 'flags' && release === '8.8') return true;
  if (release === '6.2') return field !== 'arity' || name === 'pfdebug';
  return field === 'tips' && (release === '7.0' || (release === '7.4' && /^hp?ttl$/.test(name)));
}

function fieldsOfCommand([
  name,
  arity,
  flags,
  first,
  last,
  step,
  categories,
  tips,
  specs,
  children,
]) {
  // Notes are prose for people.
  const keys = specs?.map((spec) => ({ ...fieldsOf(spec), notes: undefined }));
  const fields = { arity, flags, range: [first, last, step], categories, tips, keys };
  return [
    ...Object.entries(fields).map(([field, value]) => [`${name} ${field}`, JSON.stringify(value)]),
    ...(children ?? []).flatMap(fieldsOfCommand),
  ];
}

async function declarationsOf(starting, withoutModules = false) {
  const leftOut = (name) => withoutModules && isOfModule(name);
  const server = await starting;
  onTestFinished(() => server.stop());
  const client = await connectClient(server.port);
  const commands = await client.send('COMMAND');
  const categories = await client.send('ACL CAT');
  client.close();
  return Object.fromEntries([
    ['(categories) arity', String(categories.filter((name) => !leftOut(name)))],
    ...commands.filter(([name]) => !leftOut(name)).flatMap(fieldsOfCommand),
  ]);
}

test.for(REDIS_RELEASES)(
  'as %s it declares the commands of that Redis',
  async (release, { skip }) => {
    const peer = findPeer(`redis-${release}`);
    if (peer === undefined) skip();
    const ours = await declarationsOf(
      startOurServer({ 'redis-version': release }),
      release >= '8.0',
    );
    const theirs = await declarationsOf(startPeer(peer));
    const differences = Object.keys({ ...ours, ...theirs })
      .filter((field) => ours[field] !== theirs[field] && !mayDiffer(release, ...field.split(' ')))
      .map((field) => `${field}: ${ours[field]}, in Redis ${theirs[field]}`);
    expect(differences.join('\n')).toBe('');
    expect(Object.keys(theirs)).toContain('get arity');
  },
);
