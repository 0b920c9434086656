/* Opens, configures and closes non-blocking stream sockets. */
#include <fcntl.h>
#include <limits.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "calls.h"

/* Out of descriptors, macOS drops the connection itself. Others leave it in the queue. */
#ifndef ACCEPT_DROPS_CONNECTION
#ifdef __APPLE__
#define ACCEPT_DROPS_CONNECTION true
#else
#define ACCEPT_DROPS_CONNECTION false
#endif
#endif

static int set_option(int fd, int level, int option, int value) {
  return setsockopt(fd, level, option, &value, sizeof value);
}

static int abandon(int fd) {
  int error = errno;
  close(fd);
  errno = error;
  return -1;
}

#ifdef SOCK_NONBLOCK
static int new_socket(int family) {
  return socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static int next_connection(int listener, Address *peer) {
  return accept4(listener, &peer->any, &peer->length, SOCK_NONBLOCK | SOCK_CLOEXEC);
}
#else
static int with_flags(int fd) {
  if (fd < 0) return -1;
  if (fcntl(fd, F_SETFD, FD_CLOEXEC) < 0 || fcntl(fd, F_SETFL, O_NONBLOCK) < 0) return abandon(fd);
  return fd;
}

static int new_socket(int family) { return with_flags(socket(family, SOCK_STREAM, 0)); }

static int next_connection(int listener, Address *peer) {
  return with_flags(accept(listener, &peer->any, &peer->length));
}
#endif

/* macOS takes no option once a connection is reset, so it must have this one from its listener. */
static int new_quiet_socket(int family) {
  int fd = new_socket(family);
#ifdef SO_NOSIGPIPE
  if (fd >= 0 && set_option(fd, SOL_SOCKET, SO_NOSIGPIPE, 1) < 0) return abandon(fd);
#endif
  return fd;
}

/* The option fails only on a connection that is already reset, which its first read reports. */
static int adopt_stream(Backend *backend, int fd, int family) {
  if (family == AF_INET || family == AF_INET6) set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
  return descriptor_adopt(backend, fd) < 0 ? abandon(fd) : fd;
}

/* Any descriptor will do as the reserve. A socket needs no file system. */
static int keep_reserve(Backend *backend) {
  if (ACCEPT_DROPS_CONNECTION) return 0;
  if (backend->reserve < 0) backend->reserve = new_socket(AF_UNIX);
  return backend->reserve;
}

static int open_listener(Backend *backend, const Address *address, int backlog) {
  int family = address->any.sa_family;
  int fd = keep_reserve(backend) < 0 ? -1 : new_quiet_socket(family);
  if (fd < 0) return -1;
  if ((family != AF_UNIX && set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1) < 0) ||
      (family == AF_INET6 && set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1) < 0) ||
      bind(fd, &address->any, address->length) < 0 || listen(fd, backlog) < 0 ||
      descriptor_adopt(backend, fd) < 0)
    return abandon(fd);
  return fd;
}

JS_FUNCTION(js_listen) {
  napi_value args[3];
  Address address;
  int backlog;
  Backend *backend = begin_call(env, info, 3, args);
  if (!backend || !get_address(env, args, "listen", &address) ||
      !get_int(env, args[2], "backlog", 0, INT_MAX, &backlog))
    return NULL;
  int fd = open_listener(backend, &address, backlog);
  return fd < 0 ? throw_system(env, "listen", errno, address.label) : make_int(env, fd);
}

/* Linux hands `accept` the network errors of the new connection, which are not the listener's. */
static bool died_in_queue(int error) {
  switch (error) {
    case ECONNABORTED:
    case ECONNRESET:
    case EHOSTDOWN:
    case EHOSTUNREACH:
    case ENETDOWN:
    case ENETUNREACH:
#ifdef ENONET
    case ENONET:
#endif
    case ENOPROTOOPT:
    case EOPNOTSUPP:
    case EPROTO:
    case ETIMEDOUT:
      return true;
    default:
      return false;
  }
}

/* Skips connections that died while they waited, but not so many as to hold up the loop. */
static int accept_live(int listener, Address *peer) {
  enum { MAX_SKIPPED = 64 };
  for (int skipped = 0; skipped < MAX_SKIPPED; skipped++) {
    peer->any.sa_family = AF_UNSPEC;
    peer->length = sizeof peer->storage;
    int fd = next_connection(listener, peer);
    if (fd >= 0 || (errno != EINTR && !died_in_queue(errno))) return fd;
  }
  return fail_with(EAGAIN);
}

/*
 * A connection that cannot be accepted keeps its listener readable, and the loop would spin.
 * Returns the error to report: Linux says EMFILE even when nobody is waiting.
 */
static int drop_connection(Backend *backend, int listener, int cause) {
  Address peer;
  if (backend->reserve >= 0) close(backend->reserve);
  backend->reserve = -1;
  int fd = accept_live(listener, &peer);
  int error = fd < 0 ? errno : cause;
  if (fd >= 0) close(fd);
  keep_reserve(backend);
  return error;
}

JS_FUNCTION(js_accept) {
  napi_value argument;
  Address peer;
  int listener;
  Backend *backend = begin_call(env, info, 1, &argument);
  if (!backend || !get_socket(backend, argument, "accept", &listener)) return NULL;

  /* Another thread may have taken the reserve's place the last time it was given up. */
  keep_reserve(backend);
  int fd = accept_live(listener, &peer);
  if (fd >= 0 && adopt_stream(backend, fd, peer.any.sa_family) >= 0) return make_int(env, fd);
  int error = errno;
  if (!ACCEPT_DROPS_CONNECTION && (error == EMFILE || error == ENFILE))
    error = drop_connection(backend, listener, error);
  return error == EAGAIN ? make_int(env, WOULD_BLOCK) : throw_system(env, "accept", error, NULL);
}

static int open_connection(Backend *backend, const Address *address, const Address *source) {
  int fd = new_quiet_socket(address->any.sa_family);
  if (fd < 0) return -1;
  if (source && bind(fd, &source->any, source->length) < 0) return abandon(fd);
  /* An interrupted connect carries on in the background, like one in progress. */
  if (connect(fd, &address->any, address->length) < 0 && errno != EINPROGRESS && errno != EINTR)
    return abandon(fd);
  return adopt_stream(backend, fd, address->any.sa_family);
}

JS_FUNCTION(js_connect) {
  napi_value args[4];
  napi_valuetype source_type;
  Address address, source;
  Backend *backend = begin_call(env, info, 4, args);
  if (!backend || !get_address(env, args, "connect", &address) ||
      napi_typeof(env, args[2], &source_type) != napi_ok)
    return NULL;
  bool has_source = source_type != napi_undefined;
  if (has_source && !get_address(env, args + 2, "bind", &source)) return NULL;
  int fd = open_connection(backend, &address, has_source ? &source : NULL);
  return fd < 0 ? throw_system(env, "connect", errno, address.label) : make_int(env, fd);
}

JS_FUNCTION(js_finish_connect) {
  napi_value argument;
  int fd, error = 0;
  socklen_t size = sizeof error;
  Backend *backend = begin_call(env, info, 1, &argument);
  if (!backend || !get_socket(backend, argument, "connect", &fd)) return NULL;
  if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &size) < 0) error = errno;
  if (error == 0) error = descriptor_take_error(backend, fd);
  /* No error may also mean that the attempt has not ended, or that its error was read before. */
  Address peer = {.length = sizeof peer.storage};
  if (error == 0 && getpeername(fd, &peer.any, &peer.length) < 0) error = errno;
  return error == 0 ? NULL : throw_system(env, "connect", error, NULL);
}

JS_FUNCTION(js_close_socket) {
  napi_value argument;
  int fd;
  Backend *backend = begin_call(env, info, 1, &argument);
  if (backend && get_socket(backend, argument, "close", &fd)) descriptor_close(backend, fd);
  return NULL;
}

/* A silent peer is given up after about twice `seconds`: the wait, then three probes. */
static int set_keep_alive(int fd, int seconds) {
  enum { PROBES = 3, LONGEST_WAIT = 32767 };
  Address local = {.length = sizeof local.storage};
  if (getsockname(fd, &local.any, &local.length) < 0) return -1;
  if (local.any.sa_family != AF_INET && local.any.sa_family != AF_INET6) return 0;
  if (set_option(fd, SOL_SOCKET, SO_KEEPALIVE, seconds > 0) < 0) return -1;
  if (seconds == 0) return 0;
  if (seconds > LONGEST_WAIT) seconds = LONGEST_WAIT;
#if defined(TCP_KEEPIDLE)
  if (set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, seconds) < 0) return -1;
#elif defined(TCP_KEEPALIVE)
  if (set_option(fd, IPPROTO_TCP, TCP_KEEPALIVE, seconds) < 0) return -1;
#endif
#if defined(TCP_KEEPINTVL) && defined(TCP_KEEPCNT)
  if (set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, (seconds + PROBES - 1) / PROBES) < 0) return -1;
  if (set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, PROBES) < 0) return -1;
#endif
  return 0;
}

JS_FUNCTION(js_set_keep_alive) {
  napi_value args[2];
  int fd, seconds;
  Backend *backend = begin_call(env, info, 2, args);
  if (!backend || !get_socket(backend, args[0], "setKeepAlive", &fd) ||
      !get_int(env, args[1], "seconds", 0, INT_MAX, &seconds))
    return NULL;
  /* macOS and the BSDs refuse options on a reset connection, which its next read reports. */
  if (set_keep_alive(fd, seconds) == 0 || errno == EINVAL || errno == ECONNRESET) return NULL;
  return throw_system(env, "setKeepAlive", errno, NULL);
}
