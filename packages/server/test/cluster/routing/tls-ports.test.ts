import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { connect } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../../../../apps/server/test/running-binary.ts';
import { exactError } from '../../matchers.ts';
import { makeCertificates } from '../../tls/certificates.ts';
import { eventually } from '../../eventually.ts';
import { formCluster, HOST, IN_PROCESS, PATIENCE_MS, startNode } from '../nodes.ts';

test(
  'a redirect names the port of the kind that its client came by',
  { timeout: 60_000 },
  async () => {
    const file = makeCertificates();
    onTestFinished(() => rmSync(file(), { recursive: true }));
    const [near, far] = [
      await startNode(IN_PROCESS, {
        'tls-cert-file': file('server.crt'),
        'tls-key-file': file('server.key'),
        'tls-auth-clients': 'no',
      }),
      await startNode(IN_PROCESS, { 'cluster-announce-tls-port': 4433 }),
    ];
    let port;
    await eventually(async () => {
      port = await freePort();
      await near.client.send(`CONFIG SET tls-port ${port}`);
    }, PATIENCE_MS);
    await formCluster([near, far]);

    await near.client.expectReply('GET a', exactError(`MOVED 15495 ${HOST}:${far.port}`));
    const socket = connect({
      host: HOST,
      port,
      servername: 'server',
      ca: readFileSync(file('ca.crt')),
    });
    onTestFinished(() => void socket.destroy());
    socket.write('GET a\r\n');
    expect(String(await once(socket, 'data'))).toBe(`-MOVED 15495 ${HOST}:4433\r\n`);
  },
);
