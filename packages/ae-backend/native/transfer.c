/* Reads and writes sockets, one at a time or in batches. */
#include <limits.h>
#include <sys/uio.h>

#include "calls.h"

/* Where this flag is missing, sockets.c sets SO_NOSIGPIPE instead. */
#ifndef MSG_NOSIGNAL
#define MSG_NOSIGNAL 0
#endif

/* The columns of a write batch, as in src/contract.ts. */
enum { ROW_FD, ROW_START, ROW_LENGTH, ROW_RESULT, WRITE_ROW };

/* The most that one system call takes on every supported system. */
enum { MAX_PARTS = 1024, MAX_BYTES = INT_MAX };

static int result_of(ssize_t count) {
  return count >= 0 ? (int)count : errno == EAGAIN ? WOULD_BLOCK : FAILED;
}

static int receive(Backend *backend, int fd, char *into, size_t length) {
  ssize_t count;
  do count = recv(fd, into, length, 0);
  while (count < 0 && errno == EINTR);
  if (count == 0 && (errno = descriptor_take_error(backend, fd)) != 0) return FAILED;
  return result_of(count);
}

static int transmit(int fd, struct iovec *parts, int part_count) {
  ssize_t count;
  do {
    if (part_count == 1) {
      count = send(fd, parts->iov_base, parts->iov_len, MSG_NOSIGNAL);
    } else {
      struct msghdr message = {.msg_iov = parts, .msg_iovlen = part_count};
      count = sendmsg(fd, &message, MSG_NOSIGNAL);
    }
  } while (count < 0 && errno == EINTR);
  /* macOS says these when it is short of buffers for now, and when the peer is just closing. */
  if (count < 0 && errno == ENOBUFS) errno = EAGAIN;
  if (count < 0 && errno == EPROTOTYPE) errno = ECONNRESET;
  return result_of(count);
}

static napi_value transfer(napi_env env, napi_callback_info info, bool writing) {
  const char *call = writing ? "write" : "read";
  napi_value args[4];
  Bytes bytes;
  int fd;
  Backend *backend = begin_call(env, info, 4, args);
  if (!backend || !get_socket(backend, args[0], call, &fd) ||
      !get_byte_range(env, args + 1, &bytes))
    return NULL;
  /* A read with no room must not look like the end of the stream. */
  if (bytes.length == 0) return make_int(env, writing ? 0 : WOULD_BLOCK);
  struct iovec part = {bytes.data, bytes.length < MAX_BYTES ? bytes.length : MAX_BYTES};
  int result = writing ? transmit(fd, &part, 1) : receive(backend, fd, bytes.data, part.iov_len);
  return result == FAILED ? throw_system(env, call, errno, NULL) : make_int(env, result);
}

JS_FUNCTION(js_read) { return transfer(env, info, false); }
JS_FUNCTION(js_write) { return transfer(env, info, true); }

JS_FUNCTION(js_read_many) {
  napi_value args[5];
  Integers fds, results;
  Bytes into;
  int count, limit;
  Backend *backend = begin_call(env, info, 5, args);
  if (!backend || !get_integers(env, args[0], "fds", &fds) ||
      !get_integers(env, args[1], "results", &results) ||
      !get_int(env, args[2], "count", 0, INT_MAX, &count) ||
      !get_bytes(env, args[3], "into", &into) ||
      !get_int(env, args[4], "limit", 1, INT_MAX, &limit))
    return NULL;
  if ((size_t)count > fds.length || (size_t)count > results.length)
    return throw_range(env, "count", "within fds and results");
  if ((uint64_t)count * (uint64_t)limit > into.length)
    return throw_range(env, "into", "at least count * limit bytes long");

  for (int i = 0; i < count; i++) {
    int fd = fds.data[i];
    int result =
        descriptor_is_owned(backend, fd) ? receive(backend, fd, into.data, (size_t)limit) : FAILED;
    results.data[i] = result;
    if (result > 0) into.data += result;
  }
  return NULL;
}

/* Sends the rows of one descriptor, in as few calls as the system's limits allow. */
static void write_run(Backend *backend, int fd, int32_t *rows, struct iovec *parts, int count) {
  bool full = false;
  for (int first = 0, end; first < count; first = end) {
    size_t total = 0;
    for (end = first; end < count && end - first < MAX_PARTS; end++) {
      if (parts[end].iov_len > MAX_BYTES - total) break;
      total += parts[end].iov_len;
    }
    int sent = 0;
    if (!descriptor_is_owned(backend, fd)) {
      sent = FAILED;
    } else if (!full && total > 0) {
      sent = transmit(fd, parts + first, end - first);
      if (sent == WOULD_BLOCK) sent = 0;
    }
    if (sent != FAILED && (size_t)sent < total) full = true;

    for (int i = first; i < end; i++) {
      int length = (int)parts[i].iov_len;
      int result = sent < length ? sent : length;
      rows[(size_t)i * WRITE_ROW + ROW_RESULT] = result;
      if (sent != FAILED) sent -= result;
    }
  }
}

static bool find_part(napi_env env, const int32_t *row, napi_value source, struct iovec *part) {
  Bytes bytes;
  int32_t start = row[ROW_START], length = row[ROW_LENGTH];
  if (!get_bytes(env, source, "each source", &bytes)) return false;
  if (start < 0 || length < 0 || (size_t)start + (size_t)length > bytes.length) {
    throw_range(env, "each row", "within its source");
    return false;
  }
  *part = (struct iovec){length > 0 ? bytes.data + start : NULL, (size_t)length};
  return true;
}

static void write_batch(Backend *backend, const napi_value *args, int count, napi_value *sources,
                        struct iovec *parts) {
  napi_env env = backend->env;
  Integers rows;
  /* An element can be a getter that frees any buffer, so no pointer is taken until all are in. */
  for (int i = 0; i < count; i++) {
    if (napi_get_element(env, args[1], (uint32_t)i, &sources[i]) != napi_ok) return;
  }
  if (!require_open(backend) || !get_integers(env, args[0], "rows", &rows)) return;
  if ((size_t)count > rows.length / WRITE_ROW) {
    throw_range(env, "count", "within rows");
    return;
  }
  /* Every row is checked before any is sent, so a refused batch has written nothing. */
  for (int i = 0; i < count; i++) {
    if (!find_part(env, rows.data + (size_t)i * WRITE_ROW, sources[i], &parts[i])) return;
  }
  for (int first = 0, end; first < count; first = end) {
    int32_t *run = rows.data + (size_t)first * WRITE_ROW;
    int fd = run[ROW_FD];
    end = first + 1;
    while (end < count && rows.data[(size_t)end * WRITE_ROW + ROW_FD] == fd) end++;
    write_run(backend, fd, run, parts + first, end - first);
  }
}

JS_FUNCTION(js_write_many) {
  enum { ROWS_ON_STACK = 256 };
  napi_value args[3];
  uint32_t source_count;
  int count;
  Backend *backend = begin_call(env, info, 3, args);
  if (!backend || !get_int(env, args[2], "count", 0, INT_MAX, &count)) return NULL;
  if (napi_get_array_length(env, args[1], &source_count) != napi_ok)
    return throw_type(env, "sources", "an array");
  if ((uint32_t)count > source_count) return throw_range(env, "count", "within sources");

  if (count <= ROWS_ON_STACK) {
    napi_value sources[ROWS_ON_STACK];
    struct iovec parts[ROWS_ON_STACK];
    write_batch(backend, args, count, sources, parts);
    return NULL;
  }
  /* A sparse array can claim any length. Real memory has to back the count before it sizes ours. */
  Integers rows;
  if (!get_integers(env, args[0], "rows", &rows)) return NULL;
  if ((size_t)count > rows.length / WRITE_ROW) return throw_range(env, "count", "within rows");
  napi_value *sources = calloc((size_t)count, sizeof *sources);
  struct iovec *parts = calloc((size_t)count, sizeof *parts);
  if (sources && parts) {
    write_batch(backend, args, count, sources, parts);
  } else {
    throw_system(env, "writeMany", ENOMEM, NULL);
  }
  free(sources);
  free(parts);
  return NULL;
}
