/* Node's codes and words for the errors that sockets and multiplexers give. */
#ifndef AE_ERROR_NAMES_H
#define AE_ERROR_NAMES_H

#include <errno.h>

#define NAMED(code, reason) {code, #code, reason}

static const struct {
  int number;
  const char *code, *reason;
} ERROR_NAMES[] = {
    NAMED(EACCES, "permission denied"),
    NAMED(EADDRINUSE, "address already in use"),
    NAMED(EADDRNOTAVAIL, "address not available"),
    NAMED(EAFNOSUPPORT, "address family not supported"),
    NAMED(EAGAIN, "resource temporarily unavailable"),
    NAMED(EALREADY, "connection already in progress"),
    NAMED(EBADF, "bad file descriptor"),
    NAMED(EBUSY, "resource busy or locked"),
    NAMED(ECONNABORTED, "software caused connection abort"),
    NAMED(ECONNREFUSED, "connection refused"),
    NAMED(ECONNRESET, "connection reset by peer"),
    NAMED(EDESTADDRREQ, "destination address required"),
    NAMED(EEXIST, "file already exists"),
    NAMED(EFAULT, "bad address in system call argument"),
    NAMED(EHOSTDOWN, "host is down"),
    NAMED(EHOSTUNREACH, "host is unreachable"),
    NAMED(EINTR, "interrupted system call"),
    NAMED(EINVAL, "invalid argument"),
    NAMED(EIO, "i/o error"),
    NAMED(EISCONN, "socket is already connected"),
    NAMED(EISDIR, "illegal operation on a directory"),
    NAMED(ELOOP, "too many symbolic links encountered"),
    NAMED(EMFILE, "too many open files"),
    NAMED(EMSGSIZE, "message too long"),
    NAMED(ENAMETOOLONG, "name too long"),
    NAMED(ENETDOWN, "network is down"),
    NAMED(ENETUNREACH, "network is unreachable"),
    NAMED(ENFILE, "file table overflow"),
    NAMED(ENOBUFS, "no buffer space available"),
    NAMED(ENODEV, "no such device"),
    NAMED(ENOENT, "no such file or directory"),
    NAMED(ENOMEM, "not enough memory"),
    NAMED(ENOPROTOOPT, "protocol not available"),
    NAMED(ENOSPC, "no space left on device"),
    NAMED(ENOSYS, "function not implemented"),
    NAMED(ENOTCONN, "socket is not connected"),
    NAMED(ENOTDIR, "not a directory"),
    NAMED(ENOTSOCK, "socket operation on non-socket"),
    NAMED(ENOTSUP, "operation not supported on socket"),
    NAMED(EPERM, "operation not permitted"),
    NAMED(EPIPE, "broken pipe"),
    NAMED(EPROTO, "protocol error"),
    NAMED(EPROTONOSUPPORT, "protocol not supported"),
    NAMED(EPROTOTYPE, "protocol wrong type for socket"),
    NAMED(EROFS, "read-only file system"),
    NAMED(ESHUTDOWN, "cannot send after transport endpoint shutdown"),
    NAMED(ETIMEDOUT, "connection timed out"),
    /* Linux gives this the number of ENOTSUP, and macOS one of its own. */
    {EOPNOTSUPP, "ENOTSUP", "operation not supported on socket"},
};

#endif
