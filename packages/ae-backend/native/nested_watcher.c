/* The watcher for epoll and kqueue, which have a descriptor that libuv can watch. */
#include "backend.h"

struct Watcher {
  uv_poll_t poll;
};

int watcher_open(Backend *backend) {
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
  wakeup_fire(poll->data);
}

int watcher_start(Backend *backend) {
  return from_uv(uv_poll_start(&backend->watcher->poll, UV_READABLE, on_ready));
}

/*
 * This takes the descriptor out of libuv's kernel set at once. Left there, it would cost every
 * packet a second wake-up while a busy loop blocks in `poll` by itself.
 */
void watcher_stop(Backend *backend) {
  uv_poll_t *poll = &backend->watcher->poll;
  if (uv_is_active((uv_handle_t *)poll)) uv_poll_stop(poll);
}

/* The kernel applies changes to a wait in progress, so there is nothing to pause. */
void watcher_pause(Backend *backend) { (void)backend; }
void watcher_resume(Backend *backend) { (void)backend; }

void watcher_close(Backend *backend) { handle_close(&backend->watcher->poll); }
