/* Linux's epoll, level-triggered. */
#include <limits.h>
#include <sys/epoll.h>

#include "backend.h"

struct Multiplexer {
  int fd;
  struct epoll_event *events;
  size_t event_capacity;
};

int multiplexer_max_set_size(void) { return INT_MAX; }

int multiplexer_open(Backend *backend) {
  Multiplexer *epoll = backend->multiplexer = calloc(1, sizeof *epoll);
  if (!epoll) return -1;
  epoll->fd = epoll_create1(EPOLL_CLOEXEC);
  return epoll->fd < 0 ? -1 : 0;
}

int multiplexer_descriptor(Backend *backend) { return backend->multiplexer->fd; }

int multiplexer_change(Backend *backend, int fd, int previous, int next) {
  int epoll = backend->multiplexer->fd;
  struct epoll_event event = {
      .events = (next & READABLE ? EPOLLIN : 0) | (next & WRITABLE ? EPOLLOUT : 0),
      .data.fd = fd,
  };
  if (next == NONE) return epoll_ctl(epoll, EPOLL_CTL_DEL, fd, &event);
  if (previous != NONE) {
    if (epoll_ctl(epoll, EPOLL_CTL_MOD, fd, &event) == 0) return 0;
    /* The kernel forgets a descriptor that its owner closes, and the number may be in use again. */
    if (errno != ENOENT) return -1;
  }
  return epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event);
}

static int mask_of(uint32_t events) {
  if (events & (EPOLLERR | EPOLLHUP)) return BOTH;
  return (events & EPOLLIN ? READABLE : 0) | (events & EPOLLOUT ? WRITABLE : 0);
}

int multiplexer_wait(Backend *backend, Fired *fired, int capacity, int timeout_ms) {
  Multiplexer *epoll = backend->multiplexer;
  struct epoll_event *events =
      array_reserve(epoll->events, &epoll->event_capacity, (size_t)capacity, sizeof *events);
  if (!events) return -1;
  epoll->events = events;

  int count = epoll_wait(epoll->fd, events, capacity, timeout_ms);
  for (int i = 0; i < count; i++) fired[i] = (Fired){events[i].data.fd, mask_of(events[i].events)};
  return count;
}

void multiplexer_close(Backend *backend) {
  Multiplexer *epoll = backend->multiplexer;
  if (epoll->fd >= 0) close(epoll->fd);
  free(epoll->events);
  free(epoll);
}
