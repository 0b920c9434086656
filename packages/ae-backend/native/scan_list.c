/* The multiplexer for poll and select: a dense list of the watched descriptors. */
#include "scan.h"

struct Multiplexer {
  /* There is always one spare entry past `count`, for the waiting thread's interrupt. */
  struct pollfd *entries;
  size_t count, capacity;
  /* Where each watched descriptor is in `entries`. */
  uint32_t *positions;
  size_t position_capacity;
  /* Where the next report starts, so that the end of the list is not starved. */
  size_t cursor;
};

static int reserve_entries(Multiplexer *list, size_t count) {
  struct pollfd *grown = array_reserve(list->entries, &list->capacity, count + 1, sizeof *grown);
  if (!grown) return -1;
  list->entries = grown;
  return 0;
}

int multiplexer_open(Backend *backend) {
  backend->multiplexer = calloc(1, sizeof(Multiplexer));
  return backend->multiplexer ? reserve_entries(backend->multiplexer, 0) : -1;
}

static int append(Multiplexer *list, int fd) {
  uint32_t *positions =
      array_reserve(list->positions, &list->position_capacity, (size_t)fd + 1, sizeof *positions);
  if (!positions) return -1;
  list->positions = positions;
  if (reserve_entries(list, list->count + 1) < 0) return -1;
  positions[fd] = (uint32_t)list->count;
  list->entries[list->count++] = (struct pollfd){.fd = fd};
  return 0;
}

int multiplexer_change(Backend *backend, int fd, int previous, int next) {
  Multiplexer *list = backend->multiplexer;
  if (previous == NONE && append(list, fd) < 0) return -1;
  struct pollfd *entry = &list->entries[list->positions[fd]];
  if (next == NONE) {
    *entry = list->entries[--list->count];
    list->positions[entry->fd] = list->positions[fd];
  } else {
    entry->events = (next & READABLE ? POLLIN : 0) | (next & WRITABLE ? POLLOUT : 0);
  }
  return 0;
}

static int mask_of(short events) {
  if (events & (POLLERR | POLLHUP | POLLNVAL)) return BOTH;
  return (events & POLLIN ? READABLE : 0) | (events & POLLOUT ? WRITABLE : 0);
}

int multiplexer_wait(Backend *backend, Fired *fired, int capacity, int timeout_ms) {
  Multiplexer *list = backend->multiplexer;
  int ready = scan(list->entries, list->count, timeout_ms);
  if (ready <= 0) return ready;

  int count = 0;
  size_t at = list->cursor;
  for (size_t seen = 0; seen < list->count && count < capacity; seen++, at++) {
    if (at >= list->count) at = 0;
    int mask = mask_of(list->entries[at].revents);
    if (mask != NONE) fired[count++] = (Fired){list->entries[at].fd, mask};
  }
  list->cursor = at;
  return count;
}

int multiplexer_wait_aside(Backend *backend, int interrupt, int timeout_ms) {
  Multiplexer *list = backend->multiplexer;
  list->entries[list->count] = (struct pollfd){.fd = interrupt, .events = POLLIN};
  return scan(list->entries, list->count + 1, timeout_ms);
}

void multiplexer_close(Backend *backend) {
  free(backend->multiplexer->entries);
  free(backend->multiplexer->positions);
  free(backend->multiplexer);
}
