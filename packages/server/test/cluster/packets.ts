import fc from 'fast-check';
import { mergeRanges } from '../../src/features/cluster/model/slot-ranges.ts';
import type { Header, Heartbeat } from '../../src/features/cluster/wire/packet.ts';

export const idOf = (digit: number | string) => String(digit).repeat(40);

export function headerOf(changes: Partial<Header> = {}): Header {
  return {
    ...{ sender: idOf('f'), flags: 1, primary: '', ip: '', port: 0, otherPort: 0, busPort: 0 },
    ...{ currentEpoch: 0, configEpoch: 0, slots: [], offset: 0, clusterOk: true },
    ...{ paused: false, forceAck: false, readsExtensions: true, ...changes },
  };
}

export function heartbeat(type: Heartbeat['type'], changes: Partial<Header> = {}): Heartbeat {
  return { type, header: headerOf(changes), gossip: [], extensions: {} };
}

const slot = fc.oneof(fc.nat(16383), fc.nat(20), fc.constant(16383));
export const anySlots = fc
  .array(fc.tuple(slot, slot), { maxLength: 4 })
  .map((pairs) => mergeRanges(pairs.map(([a, b]) => [Math.min(a, b), Math.max(a, b)])));
export const anyId = fc.stringMatching(/^[0-9a-z]{40}$/);
export const anyLong = fc.oneof(fc.nat(9), fc.maxSafeNat(), fc.constant(2 ** 53));
export const anyPort = fc.nat(65535);
export const anyIp = fc.oneof(fc.constantFrom('', 'a.test', 'x'.repeat(45)), fc.ipV4(), fc.ipV6());
export const anyHostname = fc.stringMatching(/^[a-z0-9.-]{1,40}$/);
export const anyHumanName = fc.stringMatching(/^[a-z:/é語-]{1,20}$/);

/** Well-formed packets that may claim anything. Their addresses must never reach a real socket. */
export function anyPacket(id: fc.Arbitrary<string> = anyId) {
  const record = (model, requiredKeys?) =>
    fc.record(model, { noNullPrototype: true, requiredKeys });
  const flags = fc.oneof(fc.constantFrom(1, 2, 1 | 4, 1 | 8), fc.nat(1023));
  const address = { ip: anyIp, port: anyPort, otherPort: anyPort, busPort: anyPort, flags };
  const header = record({
    ...{ ...address, sender: id, primary: fc.oneof(fc.constant(''), id), slots: anySlots },
    ...{ currentEpoch: anyLong, configEpoch: anyLong, offset: anyLong },
    ...{ clusterOk: fc.boolean(), paused: fc.boolean(), forceAck: fc.boolean() },
    readsExtensions: fc.constant(true),
  });
  const seconds = fc.integer({ min: 0, max: 2 ** 32 - 1 });
  const gossip = fc.array(record({ ...address, id, pingSent: seconds, pongReceived: seconds }), {
    maxLength: 4,
  });
  const forgotten = fc.array(record({ id, ttl: anyLong }), { minLength: 1, maxLength: 2 });
  const names = { hostname: anyHostname, humanName: anyHumanName };
  const extensions = record({ ...names, shardId: id, forgotten }, []);
  const bytes = fc.uint8Array().map((array) => Buffer.from(array));
  const of = (types, body = {}) => record({ type: fc.constantFrom(...types), header, ...body });
  return fc.oneof(
    { weight: 4, arbitrary: of(['ping', 'pong', 'meet'], { gossip, extensions }) },
    of(['fail'], { id }),
    of(['publish', 'publishshard'], { channel: bytes, message: bytes }),
    of(['update'], { id, configEpoch: anyLong, slots: anySlots }),
    of(['auth-req', 'auth-ack', 'mfstart', 'module']),
  );
}
