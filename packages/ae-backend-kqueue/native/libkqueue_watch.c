/*
 * libkqueue's descriptor is only a handle and never turns readable, so libuv cannot watch it.
 * On Linux the waiting thread looks at the watched descriptors themselves.
 */
#include <poll.h>

#include "backend.h"

int multiplexer_wait_aside(Backend *backend, int interrupt, int timeout_ms) {
  struct pollfd *entries = calloc(backend->watched + 1, sizeof *entries);
  if (!entries) return -1;
  nfds_t count = 0;
  entries[count++] = (struct pollfd){.fd = interrupt, .events = POLLIN};
  for (int fd = 0; count <= backend->watched; fd++) {
    int interest = backend->descriptors[fd].interest;
    short events = (interest & READABLE ? POLLIN : 0) | (interest & WRITABLE ? POLLOUT : 0);
    if (interest != NONE) entries[count++] = (struct pollfd){.fd = fd, .events = events};
  }
  int ready = poll(entries, count, timeout_ms);
  int error = errno;
  free(entries);
  errno = error;
  return ready;
}
