import type { Extensions } from '../wire/packet.ts';

/** How long gossip cannot bring a forgotten node back, in seconds. */
export const BAN_SECONDS = 60;
/** Other nodes may ask for longer bans, up to a day. */
const MAX_BAN_SECONDS = 86_400;
/** Past this many, the oldest ban ends early. */
const MAX_BANS = 1024;

/** The ids of forgotten nodes. Heartbeats carry them, so that one CLUSTER FORGET reaches everyone. */
export class Bans {
  readonly #until = new Map<string, number>();

  add(id: string, seconds: number, now: number): void {
    this.#until.set(id, now + Math.min(seconds, MAX_BAN_SECONDS) * 1000);
    if (this.#until.size > MAX_BANS) this.#until.delete(this.#until.keys().next().value!);
  }

  has(id: string): boolean {
    return this.#until.has(id);
  }

  list(now: number): Extensions['forgotten'] {
    if (this.#until.size === 0) return undefined;
    // Rounded down, so that a ban which is passed around runs out all the same.
    return Array.from(this.#until, ([id, until]) => ({
      id,
      ttl: Math.floor((until - now) / 1000),
    })).filter(({ ttl }) => ttl > 0);
  }

  expire(now: number): void {
    for (const [id, until] of this.#until) if (until <= now) this.#until.delete(id);
  }

  clear(): void {
    this.#until.clear();
  }
}
