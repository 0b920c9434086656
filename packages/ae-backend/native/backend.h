/*
 * What the parts of an addon share. All state hangs off one Backend, because a process may hold
 * hundreds of them, on several threads. Functions that return int give -1 and set errno on failure.
 */
#ifndef AE_BACKEND_H
#define AE_BACKEND_H

#include <errno.h>
#include <node_api.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "runtime.h"

/* These mirror src/contract.ts. */
enum { NONE = 0, READABLE = 1, WRITABLE = 2, BOTH = READABLE | WRITABLE };
enum { WOULD_BLOCK = -1, FAILED = -2 };

typedef struct Multiplexer Multiplexer;
typedef struct Watcher Watcher;
typedef struct Waiter Waiter;

#define NS_PER_MS UINT64_C(1000000)
#define NEVER UINT64_MAX

/* One pair of the Int32Array that `poll` fills. */
typedef struct {
  int32_t fd;
  int32_t mask;
} Fired;

typedef struct {
  uint8_t interest;
  bool owned;
  /* A socket error that the multiplexer took from the kernel, kept for the next call. */
  uint16_t error;
} Descriptor;

typedef struct {
  napi_env env;
  /* Null on every runtime but Node: see runtime.h. */
  uv_loop_t *loop;
  bool closed;
  /* A runtime without libuv is ending this thread, and disposes of what it had lent. */
  bool ending;
  /* JavaScript functions hold the memory, as do a thread-safe one and the clean-up hook. */
  int holders;
  /* Handles that libuv has not finished closing. The clean-up hook lasts as long as they do. */
  int handles;
  napi_async_cleanup_hook_handle cleanup;

  Descriptor *descriptors;
  size_t descriptor_capacity;
  size_t watched;
  /* Given up for a moment when a connection must be dropped for lack of descriptors. */
  int reserve;

  Multiplexer *multiplexer;
  Watcher *watcher;
  Waiter *waiter;

  /* Not null while armed. */
  napi_ref wake;
  /* Whether a wait lets the process end. */
  bool unreferenced;
  napi_async_context context;
  uint64_t deadline_ns;
  uv_timer_t timer;
  uv_idle_t next_turn;
} Backend;

/* The multiplexer: epoll.c, kqueue.c, or scan_list.c on top of poll.c or select.c. */
int multiplexer_max_set_size(void);
int multiplexer_open(Backend *backend);
int multiplexer_change(Backend *backend, int fd, int previous, int next);
int multiplexer_wait(Backend *backend, Fired *fired, int capacity, int timeout_ms);
void multiplexer_close(Backend *backend);

/*
 * The watcher calls wakeup_fire on the runtime's loop when a descriptor is ready, and without libuv
 * at the deadline too: nested_watcher.c or thread_watcher.c. The multiplexer and the interests
 * change only between a pause and a resume.
 */
int watcher_open(Backend *backend);
int watcher_start(Backend *backend);
void watcher_stop(Backend *backend);
void watcher_pause(Backend *backend);
void watcher_resume(Backend *backend);
void watcher_close(Backend *backend);

/* What nested_watcher.c needs: a descriptor that is readable while any watched one is ready. */
int multiplexer_descriptor(Backend *backend);
/* What waiting_thread.c needs: a wait that reports nothing, and ends if `interrupt` is readable. */
int multiplexer_wait_aside(Backend *backend, int interrupt, int timeout_ms);

/* waiting_thread.c: the watcher's steps, for whichever watcher cannot leave the wait to libuv. */
int waiter_open(Backend *backend);
int waiter_start(Backend *backend);
void waiter_stop(Backend *backend);
void waiter_pause(Backend *backend);
void waiter_resume(Backend *backend);
void waiter_close(Backend *backend);

/* addon.c */
void backend_close(Backend *backend);
void backend_release(Backend *backend);
void handle_adopt(Backend *backend, void *handle);
void handle_close(void *handle);

/* wakeup.c */
void wakeup_open(Backend *backend);
void wakeup_fire(Backend *backend);
void wakeup_cancel(Backend *backend);
void wakeup_close(Backend *backend);

/* descriptors.c */
void *array_reserve(void *array, size_t *capacity, size_t wanted, size_t item_size);
int descriptor_adopt(Backend *backend, int fd);
void descriptor_close(Backend *backend, int fd);
void descriptors_close_all(Backend *backend);

static inline bool descriptor_is_owned(const Backend *backend, int fd) {
  return fd >= 0 && (size_t)fd < backend->descriptor_capacity && backend->descriptors[fd].owned;
}

static inline int descriptor_take_error(Backend *backend, int fd) {
  int error = backend->descriptors[fd].error;
  backend->descriptors[fd].error = 0;
  return error;
}

static inline uint64_t monotonic_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec * 1000 * NS_PER_MS + (uint64_t)now.tv_nsec;
}

/* Turns an error number, or 0 for none, into a result. */
static inline int fail_with(int error) {
  if (error == 0) return 0;
  errno = error;
  return -1;
}

/* libuv reports a failure as a negative errno. */
static inline int from_uv(int status) { return fail_with(-status); }

#endif
