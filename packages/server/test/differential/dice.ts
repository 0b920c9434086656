import { NEWEST } from '../../src/base/release.ts';

/** A seeded source of choices. */
export class Dice {
  private state = 0x811c9dc5;

  /** `release` is that of the oldest Redis that will be sent what is generated. */
  constructor(
    seed: string | number,
    readonly release: string = NEWEST,
  ) {
    for (const character of String(seed)) {
      this.state = Math.imul(this.state ^ character.charCodeAt(0), 0x01000193);
    }
  }

  /** Whether the release has what came with a version, such as `8.4`. */
  knows(since: string): boolean {
    return this.release >= since;
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  /** Both ends are included. */
  between(low: number, high: number): number {
    return low + Math.floor(this.fraction() * (high - low + 1));
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)];
  }

  oneOf<T>(...choices: T[]): T {
    return this.pick(choices);
  }

  /** The words, or none of them. */
  maybe<T>(...words: T[]): T[] {
    return this.chance(0.4) ? words : [];
  }

  rarely<T>(...words: T[]): T[] {
    return this.chance(0.1) ? words : [];
  }

  /** From one to `most` results. */
  some<T>(make: () => T, most = 3): T[] {
    return Array.from({ length: this.between(1, most) }, make);
  }

  /** The options in any order. */
  shuffled<T>(...options: T[]): T[] {
    for (let i = options.length - 1; i > 0; i--) {
      const j = this.between(0, i);
      [options[i], options[j]] = [options[j], options[i]];
    }
    return options;
  }
}
