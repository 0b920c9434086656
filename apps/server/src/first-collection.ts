/** By then a client that was waiting for the start has had its first reply. */
const AFTER_START_MS = 25;
/** V8 collects once new buffers pass 64 MB. One that nobody touches takes no memory. */
const BUFFER_BYTES = 65 * 2 ** 20;

/**
 * The start leaves V8's heap just short of its first full collection, which the first write would
 * bring on, and which is slow beside cold requests. So it is begun while the server is likely idle.
 */
export function collectSoon(): void {
  setTimeout(() => {
    try {
      new ArrayBuffer(BUFFER_BYTES);
    } catch {
      // Addresses are scarce, and the collection can wait.
    }
  }, AFTER_START_MS).unref();
}
