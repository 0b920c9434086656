import { toByteString } from '../../../base/text/byte-string.ts';
import type { Settings } from '../directives.ts';

/** A place in a stream of writes. */
export interface Position {
  readonly id: string;
  readonly offset: number;
}

export interface Introduction {
  readonly settings: Readonly<Settings>;
  /** The port that this server announces. */
  readonly port: number;
  /** Where its data stands, if a stream could go on from there. */
  readonly position: Position | undefined;
  readonly failover: boolean;
}

export type Agreement =
  | { readonly kind: 'full'; readonly position: Position }
  | { readonly kind: 'partial'; readonly id: string | undefined };

/** Yields each request, as byte strings, and is given the line that answers it. */
export type Handshake = Generator<string[], Agreement, string>;

/** A primary that wants a password first is alive all the same. */
const ALIVE = /^(\+|-NOAUTH|-NOPERM|-ERR operation not permitted)/;

/** Valkey writes the format of the version that a replica names, and 9's has expiring fields. */
const VALKEY_VERSION = '9.1.0';

function agreementOf(answer: string, { position }: Introduction): Agreement {
  const full = /^\+FULLRESYNC (\w{40}) (\d{1,15})$/.exec(answer);
  if (full) return { kind: 'full', position: { id: full[1], offset: Number(full[2]) } };
  const partial = /^\+CONTINUE(?: (\w{40}))?$/.exec(answer);
  if (partial && position !== undefined) return { kind: 'partial', id: partial[1] };
  throw new Error(`PSYNC was answered with ${answer}`);
}

/** What a replica says to its primary before any data flows. It throws if it is turned down. */
export function* handshake(introduction: Introduction): Handshake {
  const { settings, port, position, failover } = introduction;
  const { masteruser, masterauth, replicaAnnounceIp } = settings;

  const pong = yield ['PING'];
  if (!ALIVE.test(pong)) throw new Error(`PING was answered with ${pong}`);
  if (masterauth !== '') {
    const credentials = masteruser === '' ? [masterauth] : [masteruser, masterauth];
    const answer = yield ['AUTH', ...credentials.map(toByteString)];
    if (!answer.startsWith('+')) throw new Error(`Unable to AUTH to MASTER: ${answer}`);
  }

  // A primary that knows none of these options can still serve a replica.
  yield ['REPLCONF', 'listening-port', String(port)];
  if (replicaAnnounceIp !== '') yield ['REPLCONF', 'ip-address', toByteString(replicaAnnounceIp)];
  yield ['REPLCONF', 'capa', 'eof', 'capa', 'psync2'];
  yield ['REPLCONF', 'version', VALKEY_VERSION];

  const wanted = position ? [position.id, String(position.offset + 1)] : ['?', '-1'];
  return agreementOf(yield ['PSYNC', ...wanted, ...(failover ? ['FAILOVER'] : [])], introduction);
}
