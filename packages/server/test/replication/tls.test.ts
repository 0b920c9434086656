import { rmSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { freePort } from '../../../../apps/server/test/running-binary.ts';
import { eventually } from '../eventually.ts';
import { store } from '../persistence/contents.ts';
import { collections, largeData } from '../persistence/sample-data.ts';
import { makeCertificates } from '../tls/certificates.ts';
import { expectSameData } from './same-data.ts';
import { infoOf, lacks, PAIRS, start, startReplica } from './servers.ts';

const file = makeCertificates();
afterAll(() => rmSync(file(), { recursive: true }));

const identity = (name: string) => ({
  'tls-cert-file': file(`${name}.crt`),
  'tls-key-file': file(`${name}.key`),
  'tls-ca-cert-file': file('ca.crt'),
});

test.for(PAIRS)(
  'over TLS, as a user with only the rights to replicate: $name',
  { timeout: 60_000 },
  async ({ programs }, { skip }) => {
    skip(lacks(...programs));
    const tlsPort = await freePort();
    const primary = await start(programs[0], { 'tls-port': tlsPort, ...identity('server') });
    await store(primary.client, [
      ...largeData(),
      'ACL SETUSER copier on >sesame +psync +replconf +ping',
      'CONFIG SET requirepass other',
    ]);
    const replica = await startReplica(programs[1], tlsPort, {
      'tls-replication': 'yes',
      ...identity('client'),
      masteruser: 'copier',
      masterauth: 'wrong',
    });

    await eventually(() => replica.log().includes('WRONGPASS'));
    await replica.client.expectReply('DBSIZE', 0);
    await replica.client.send('CONFIG SET masterauth sesame');
    await expectSameData([primary, replica]);
    expect(await primary.client.send('CLIENT LIST TYPE replica')).toContain(' user=copier ');

    await primary.client.expectReply('CLIENT KILL TYPE replica', 1);
    await store(primary.client, collections('later', 1000));
    await expectSameData([primary, replica]);
    expect(await infoOf(primary)).toMatchObject({ sync_full: '1', sync_partial_ok: '1' });
  },
);
