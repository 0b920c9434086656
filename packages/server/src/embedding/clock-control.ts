import { blocking } from '../commands/blocking/index.ts';
import { ClockFollower } from './clock-follower.ts';
import type { Supervisor } from './supervisor.ts';

/** The latest time that a `Date` can hold. */
const LATEST = 8.64e15;

/** A server's time. Fake timers do not move it, unless it follows them. */
export interface Clock {
  /** Unix milliseconds. */
  now(): number;
  /** Stops time, until `resume`. */
  freeze(): void;
  /** Lets time run on from where it stands. */
  resume(): void;
  /** Goes to a time, forward or back. A frozen clock stays frozen. */
  set(time: number | Date): void;
  /** Goes forward by whole milliseconds. A frozen clock stays frozen. */
  advance(ms: number): void;
  /**
   * Takes the time from a function, such as `() => Date.now()` under fake timers, until `freeze`,
   * `resume` or the server's `reset`. Meanwhile `set` and `advance` throw.
   */
  follow(source: () => number | Date): void;
}

function checked(ms: number, what: string): number {
  if (Number.isInteger(ms) && ms >= 0 && ms <= LATEST) return ms;
  throw new RangeError(`${what} must be whole milliseconds from 0 to ${LATEST}, not ${String(ms)}`);
}

function millisecondsOf(time: number | Date): number {
  return typeof time === 'object' && time !== null ? Number(time) : time;
}

export interface ClockControl {
  readonly face: Clock;
  unfollow(): void;
  /** Puts the clocks that a reset has not reached back on the system's time. */
  release(): void;
}

/**
 * The `clock` of one server or of a cluster. Each server has a clock of its own, which must stand
 * still during its own commands, and all of them move together.
 */
export function controlClock(servers: readonly Supervisor[]): ClockControl {
  const [{ clock }] = servers;
  let followed: { read: () => number; stops: (() => void)[] } | undefined;

  /** Runs an action between the commands of every server that is running. */
  function act(action: () => void): void {
    const acting = servers.filter(({ runs }) => runs);
    // With none, the first says why.
    const [first = servers[0], ...others] = acting;
    const nested = others.reduce(
      (inner, server) => () => server.act(inner),
      () => {
        for (const server of servers) if (!server.runs) server.clock.tick();
        action();
      },
    );
    first.act(nested);
  }

  function moveAll(time: number, frozen: boolean): void {
    for (const server of servers) server.clock.moveTo(time, frozen);
  }

  /** A stopped server's clock does not follow. */
  function current(): typeof clock {
    return servers.find(({ runs }) => runs)?.clock ?? clock;
  }

  function unfollow(): void {
    for (const stop of followed?.stops ?? []) stop();
    followed = undefined;
  }

  function stand(frozen: boolean): void {
    unfollow();
    moveAll(current().now, frozen);
  }

  function move(time: number): void {
    if (followed) throw new Error('The clock follows another: move that one, or freeze() this one');
    moveAll(checked(time, 'The time'), clock.frozen);
  }

  function follow(source: () => number | Date): void {
    if (typeof source !== 'function') {
      throw new TypeError('follow() takes a function, such as () => Date.now()');
    }
    const read = (): number => {
      const time = millisecondsOf(source());
      return checked(typeof time === 'number' ? Math.floor(time) : time, 'The time to follow');
    };
    const first = read();
    unfollow();
    moveAll(first, true);
    const stops = servers.map(({ keep }) =>
      keep(({ core, features }) => {
        const follower = new ClockFollower(read, features.of(blocking).waits, core);
        return () => follower.stop();
      }),
    );
    followed = { read, stops };
  }

  const face: Clock = {
    now: () => followed?.read() ?? clock.peek(),
    freeze: () => act(() => stand(true)),
    resume: () => act(() => stand(false)),
    set: (time) => act(() => move(millisecondsOf(time))),
    advance: (ms) => act(() => move(current().now + checked(ms, 'The step'))),
    follow: (source) => act(() => follow(source)),
  };
  const release = (): void =>
    act(() => {
      for (const server of servers) if (server.clock.release()) server.clock.announce();
    });
  return { face, unfollow, release };
}
