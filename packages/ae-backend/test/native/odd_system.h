/*
 * Compiled into an addon ahead of its source, this gives it the socket calls of macOS: no accept4,
 * and an accept that drops the connection when it has no descriptor for it. ACCEPT_ERRORS, a list
 * of error numbers in the environment, makes that many calls fail first.
 */
#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

static int spare = -1;

static inline int odd_listen(int fd, int backlog) {
  if (spare < 0) spare = dup(0);
  return listen(fd, backlog);
}

static inline int odd_accept(int listener, struct sockaddr *peer, socklen_t *length) {
  static char *errors;
  if (!errors) errors = getenv("ACCEPT_ERRORS");
  if (errors && *errors) {
    errno = (int)strtol(errors, &errors, 10);
    return -1;
  }
  int fd = accept(listener, peer, length);
  if (fd >= 0 || errno != EMFILE) return fd;
  close(spare);
  fd = accept(listener, peer, length);
  int error = fd < 0 ? errno : EMFILE;
  if (fd >= 0) close(fd);
  spare = dup(0);
  errno = error;
  return -1;
}

#undef SOCK_NONBLOCK
#define listen odd_listen
#define accept odd_accept
#define ACCEPT_DROPS_CONNECTION true
