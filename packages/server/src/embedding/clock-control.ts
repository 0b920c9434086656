import type { ServerClock } from '../base/clock.ts';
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

/** The handle's `clock`, and the way to end its `follow`. */
export function controlClock(
  clock: ServerClock,
  { act, keep }: Pick<Supervisor, 'act' | 'keep'>,
): { face: Clock; unfollow: () => void } {
  let followed: { read: () => number; stop: () => void } | undefined;

  function unfollow(): void {
    followed?.stop();
    followed = undefined;
  }

  function stand(frozen: boolean): void {
    unfollow();
    clock.moveTo(clock.now, frozen);
  }

  function move(time: number): void {
    if (followed) throw new Error('The clock follows another: move that one, or freeze() this one');
    clock.moveTo(checked(time, 'The time'), clock.frozen);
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
    clock.moveTo(first, true);
    const stop = keep(({ core, features }) => {
      const follower = new ClockFollower(read, features.of(blocking).waits, core);
      return () => follower.stop();
    });
    followed = { read, stop };
  }

  const face: Clock = {
    now: () => followed?.read() ?? clock.peek(),
    freeze: () => act(() => stand(true)),
    resume: () => act(() => stand(false)),
    set: (time) => act(() => move(millisecondsOf(time))),
    advance: (ms) => act(() => move(clock.now + checked(ms, 'The step'))),
    follow: (source) => act(() => follow(source)),
  };
  return { face, unfollow };
}
