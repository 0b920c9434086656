/* The watcher for epoll and kqueue, whose descriptor libuv can watch, or else a thread. */
#include <poll.h>

#include "backend.h"

struct Watcher {
  uv_poll_t poll;
};

int multiplexer_wait_aside(Backend *backend, int interrupt, int timeout_ms) {
  struct pollfd entries[] = {
      {.fd = multiplexer_descriptor(backend), .events = POLLIN},
      {.fd = interrupt, .events = POLLIN},
  };
  return poll(entries, 2, timeout_ms);
}

int watcher_open(Backend *backend) {
  if (!backend->loop) {
    /* A `poll` that cannot watch the empty multiplexer calls it ready, and the loop would spin. */
    if (multiplexer_wait_aside(backend, -1, 0) > 0) return fail_with(ENOTSUP);
    return waiter_open(backend);
  }
  Watcher *watcher = calloc(1, sizeof *watcher);
  if (!watcher) return -1;
  int status = uv_poll_init(backend->loop, &watcher->poll, multiplexer_descriptor(backend));
  if (status != 0) {
    free(watcher);
    return from_uv(status);
  }
  handle_adopt(backend, &watcher->poll);
  backend->watcher = watcher;
  return 0;
}

static void on_ready(uv_poll_t *poll, int status, int events) {
  (void)status;
  (void)events;
  Backend *backend = poll->data;
  if (backend->wake) {
    wakeup_fire(backend);
  } else {
    /* Nobody is waiting, and libuv would report this again on every turn. */
    uv_poll_stop(poll);
  }
}

int watcher_start(Backend *backend) {
  if (!backend->loop) return waiter_start(backend);
  uv_poll_t *poll = &backend->watcher->poll;
  (backend->unreferenced ? uv_unref : uv_ref)((uv_handle_t *)poll);
  if (uv_is_active((uv_handle_t *)poll)) return 0;
  return from_uv(uv_poll_start(poll, UV_READABLE, on_ready));
}

/*
 * The descriptor stays in libuv's kernel set between waits. Whenever one epoll is added to another,
 * Linux walks all its descriptors to look for cycles: two milliseconds for ten thousand.
 */
void watcher_stop(Backend *backend) {
  if (backend->loop) {
    uv_unref((uv_handle_t *)&backend->watcher->poll);
  } else {
    waiter_stop(backend);
  }
}

/* The kernel applies changes to a wait in progress, but a thread must forget what it has found. */
void watcher_pause(Backend *backend) {
  if (!backend->loop) waiter_pause(backend);
}

void watcher_resume(Backend *backend) {
  if (!backend->loop) waiter_resume(backend);
}

void watcher_close(Backend *backend) {
  if (backend->loop) {
    handle_close(&backend->watcher->poll);
  } else {
    waiter_close(backend);
  }
}
