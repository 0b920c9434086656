/** Functions that parts hang on a moment in another part's work. */
export class Hooks<Listener> {
  /** Replaced, never edited, so a listener may leave while the list is being run. */
  listeners: readonly Listener[] = [];

  /** Adding a listener twice is the same as adding it once. */
  add(listener: Listener): void {
    if (!this.listeners.includes(listener)) this.listeners = [...this.listeners, listener];
  }

  remove(listener: Listener): void {
    this.listeners = this.listeners.filter((other) => other !== listener);
  }
}
