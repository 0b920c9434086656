import type { Host } from './host.ts';

/** What has changed in the view, and has yet to reach the disk, the listeners or the other nodes. */
export class Changes {
  /** Availability must be judged again, and listeners told. */
  unseen = true;
  /** The others should hear from this node at the next tick. */
  unannounced = false;

  readonly #host: Host;
  #unsaved = false;
  #binding = false;
  #diskFailed = false;

  constructor(host: Host) {
    this.#host = host;
  }

  /** Something that `nodes.conf` holds, and that could be learnt again. */
  note(): void {
    this.unseen = this.#unsaved = true;
  }

  /** This node's vote, epoch, role or slots. Once others know of it, a restart must not undo it. */
  noteBinding(): void {
    this.note();
    this.#binding = true;
  }

  /** Saves first if need be. */
  maySpeak(): boolean {
    if (this.#binding) this.save();
    return !this.#binding;
  }

  save(): void {
    if (!this.#unsaved || this.#diskFailed) return;
    if (this.#host.save()) this.#unsaved = this.#binding = false;
    else this.#diskFailed = true;
  }

  /** A failed save is tried again once a tick, not for every packet. */
  allowRetry(): void {
    this.#diskFailed = false;
  }
}
