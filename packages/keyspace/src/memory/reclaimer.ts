/** Frees a structure in steps. It yields after every few hundred blocks. */
export type Disposal = Iterator<void, void>;

const END = { done: true, value: undefined } as const;

/** The disposal of a value that has already been freed in one go. */
export const FINISHED: Disposal = { next: () => END };

/** Frees large values between requests, so that deleting one stalls nobody. */
export class Reclaimer {
  /** The objects that have been freed in steps. */
  reclaimed = 0;
  /** The objects that are still being freed. */
  pending = 0;

  private readonly jobs: { disposal: Disposal; objects: number }[] = [];

  /** Takes the first step at once, which is all that a small value needs. */
  begin(disposal: Disposal): void {
    if (!disposal.next().done) this.postpone(disposal, 1);
  }

  postpone(disposal: Disposal, objects: number): void {
    this.jobs.push({ disposal, objects });
    this.pending += objects;
  }

  /** Takes one step, and returns whether there was one to take. */
  step(): boolean {
    const job = this.jobs.at(-1);
    if (job === undefined) return false;
    if (job.disposal.next().done) {
      this.jobs.splice(this.jobs.lastIndexOf(job), 1);
      this.pending -= job.objects;
      this.reclaimed += job.objects;
    }
    return true;
  }

  finish(): void {
    while (this.step());
  }
}
