/* POSIX select. Its sets have a fixed size, and no descriptor past it gets into the list. */
#include <fcntl.h>
#include <sys/select.h>

#include "scan.h"

int multiplexer_max_set_size(void) { return FD_SETSIZE; }

/* One descriptor that its owner has closed fails the whole call, which does not say which. */
static int mark_closed(struct pollfd *entries, size_t count) {
  int closed = 0;
  for (size_t i = 0; i < count; i++) {
    entries[i].revents = fcntl(entries[i].fd, F_GETFD) < 0 ? POLLNVAL : 0;
    if (entries[i].revents) closed++;
  }
  return closed;
}

int scan(struct pollfd *entries, size_t count, int timeout_ms) {
  fd_set readable, writable;
  FD_ZERO(&readable);
  FD_ZERO(&writable);
  int highest = -1;
  for (size_t i = 0; i < count; i++) {
    int fd = entries[i].fd;
    if (entries[i].events & POLLIN) FD_SET(fd, &readable);
    if (entries[i].events & POLLOUT) FD_SET(fd, &writable);
    if (fd > highest) highest = fd;
  }

  struct timeval timeout = {.tv_sec = timeout_ms / 1000, .tv_usec = timeout_ms % 1000 * 1000};
  int ready = select(highest + 1, &readable, &writable, NULL, timeout_ms < 0 ? NULL : &timeout);
  if (ready < 0) return errno == EBADF ? mark_closed(entries, count) : -1;

  for (size_t i = 0; i < count; i++) {
    int fd = entries[i].fd;
    entries[i].revents =
        (FD_ISSET(fd, &readable) ? POLLIN : 0) | (FD_ISSET(fd, &writable) ? POLLOUT : 0);
  }
  return ready;
}
