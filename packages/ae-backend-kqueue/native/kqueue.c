/* kqueue, on macOS and the BSDs, or through libkqueue on Linux. */
#include <fcntl.h>
#include <limits.h>
#include <sys/types.h>
/* Some BSDs need sys/types.h first. */
#include <sys/event.h>

#include "backend.h"

struct Multiplexer {
  int fd;
  struct kevent *events;
  size_t event_capacity;
  /* Where each descriptor last went in `fired`. A stale entry is told by the pair it points at. */
  int *positions;
  size_t position_capacity;
};

int multiplexer_max_set_size(void) { return INT_MAX; }

int multiplexer_open(Backend *backend) {
  Multiplexer *queue = backend->multiplexer = calloc(1, sizeof *queue);
  if (!queue) return -1;
  queue->fd = kqueue();
  return queue->fd < 0 ? -1 : fcntl(queue->fd, F_SETFD, FD_CLOEXEC);
}

int multiplexer_descriptor(Backend *backend) { return backend->multiplexer->fd; }

static int change_filter(Multiplexer *queue, int fd, int bit, int action) {
  struct kevent change;
  EV_SET(&change, fd, bit == READABLE ? EVFILT_READ : EVFILT_WRITE, action, 0, 0, 0);
  return kevent(queue->fd, &change, 1, NULL, 0, NULL);
}

int multiplexer_change(Backend *backend, int fd, int previous, int next) {
  Multiplexer *queue = backend->multiplexer;
  int *positions =
      array_reserve(queue->positions, &queue->position_capacity, (size_t)fd + 1, sizeof *positions);
  if (!positions) return -1;
  queue->positions = positions;

  /* A foreign descriptor may have been closed and reopened, which drops its filters. */
  int added = descriptor_is_owned(backend, fd) ? next & ~previous : next;
  if (added & READABLE && change_filter(queue, fd, READABLE, EV_ADD) < 0) return -1;
  if (added & WRITABLE && change_filter(queue, fd, WRITABLE, EV_ADD) < 0) {
    int error = errno;
    if (added & ~previous & READABLE) change_filter(queue, fd, READABLE, EV_DELETE);
    errno = error;
    return -1;
  }
  /* Deleting fails only for a filter that is gone already. */
  if (previous & ~next & READABLE) change_filter(queue, fd, READABLE, EV_DELETE);
  if (previous & ~next & WRITABLE) change_filter(queue, fd, WRITABLE, EV_DELETE);
  return 0;
}

/* EV_EOF on the read filter with no error only means that the peer has finished sending. */
static int mask_of(const struct kevent *event) {
  bool reading = event->filter == EVFILT_READ;
  if (event->flags & EV_ERROR || (event->flags & EV_EOF && (!reading || event->fflags != 0)))
    return BOTH;
  return reading ? READABLE : WRITABLE;
}

int multiplexer_wait(Backend *backend, Fired *fired, int capacity, int timeout_ms) {
  Multiplexer *queue = backend->multiplexer;
  /* A descriptor's two filters come as two events. Take both if every descriptor has a place. */
  int wanted = (size_t)capacity >= backend->watched ? capacity * 2 : capacity;
  struct kevent *events =
      array_reserve(queue->events, &queue->event_capacity, (size_t)wanted, sizeof *events);
  if (!events) return -1;
  queue->events = events;

  struct timespec timeout = {.tv_sec = timeout_ms / 1000, .tv_nsec = timeout_ms % 1000 * 1000000L};
  int received = kevent(queue->fd, NULL, 0, events, wanted, timeout_ms < 0 ? NULL : &timeout);
  if (received < 0) return -1;

  int count = 0;
  for (int i = 0; i < received; i++) {
    if (events[i].ident >= queue->position_capacity) continue;
    int fd = (int)events[i].ident, at = queue->positions[fd];
#ifdef __linux__
    /* libkqueue clears a socket's error in order to report it here. */
    if (events[i].flags & EV_EOF && events[i].fflags != 0)
      backend->descriptors[fd].error = (uint16_t)events[i].fflags;
#endif
    if (at < count && fired[at].fd == fd) {
      fired[at].mask |= mask_of(&events[i]);
    } else if (count < capacity) {
      queue->positions[fd] = count;
      fired[count++] = (Fired){fd, mask_of(&events[i])};
    }
  }
  return count;
}

void multiplexer_close(Backend *backend) {
  Multiplexer *queue = backend->multiplexer;
  if (queue->fd >= 0) close(queue->fd);
  free(queue->events);
  free(queue->positions);
  free(queue);
}
