/*
 * The watcher for a multiplexer that libuv cannot watch: a thread waits in its place.
 *
 * The thread borrows the loop's own list, and a pause waits until it has left the system call.
 * A copy of the list would not do: the kernel keeps a closed socket alive, and its port bound,
 * for as long as any thread is waiting on it.
 */
#include "backend.h"

struct Watcher {
  uv_async_t notice;
  uv_file interrupt[2];
  uv_thread_t thread;
  bool has_thread;
  bool started;

  /* The lock guards the four flags below it. */
  uv_mutex_t lock;
  uv_cond_t changed;
  bool should_scan, scanning, found, should_exit;
};

static void run_thread(void *argument) {
  Backend *backend = argument;
  Watcher *watcher = backend->watcher;
  uv_mutex_lock(&watcher->lock);
  while (!watcher->should_exit) {
    if (!watcher->should_scan) {
      uv_cond_wait(&watcher->changed, &watcher->lock);
      continue;
    }
    watcher->scanning = true;
    uv_mutex_unlock(&watcher->lock);
    /* Any other failure wakes the loop too, whose own `poll` then reports it. */
    bool signalled = multiplexer_wait_aside(backend, watcher->interrupt[0]) < 0 && errno == EINTR;
    uv_mutex_lock(&watcher->lock);
    watcher->scanning = false;
    if (!watcher->should_scan) {
      uv_cond_signal(&watcher->changed);
    } else if (!signalled) {
      watcher->should_scan = false;
      watcher->found = true;
      uv_async_send(&watcher->notice);
    }
  }
  uv_mutex_unlock(&watcher->lock);
}

static void on_notice(uv_async_t *notice) {
  Backend *backend = notice->data;
  Watcher *watcher = backend->watcher;
  uv_mutex_lock(&watcher->lock);
  /* A notice cannot be recalled, so this one may belong to a wait that has ended. */
  bool found = watcher->found;
  uv_mutex_unlock(&watcher->lock);
  if (found) wakeup_fire(backend);
}

static void raise_flag(Watcher *watcher, bool *flag) {
  uv_mutex_lock(&watcher->lock);
  *flag = true;
  uv_cond_signal(&watcher->changed);
  uv_mutex_unlock(&watcher->lock);
}

int watcher_open(Backend *backend) {
  Watcher *watcher = calloc(1, sizeof *watcher);
  if (!watcher) return -1;
  int status = uv_pipe(watcher->interrupt, UV_NONBLOCK_PIPE, UV_NONBLOCK_PIPE);
  if (status != 0) goto free_watcher;
  if (watcher->interrupt[0] >= multiplexer_max_set_size()) status = UV_EMFILE;
  if (status != 0 || (status = uv_mutex_init(&watcher->lock)) != 0) goto close_pipe;
  if ((status = uv_cond_init(&watcher->changed)) != 0) goto destroy_lock;
  if ((status = uv_async_init(backend->loop, &watcher->notice, on_notice)) != 0) goto destroy_cond;
  handle_adopt(backend, &watcher->notice);
  uv_unref((uv_handle_t *)&watcher->notice);
  backend->watcher = watcher;
  return 0;

destroy_cond:
  uv_cond_destroy(&watcher->changed);
destroy_lock:
  uv_mutex_destroy(&watcher->lock);
close_pipe:
  close(watcher->interrupt[0]);
  close(watcher->interrupt[1]);
free_watcher:
  free(watcher);
  return from_uv(status);
}

void watcher_pause(Backend *backend) {
  Watcher *watcher = backend->watcher;
  if (!watcher->started) return;
  uv_mutex_lock(&watcher->lock);
  watcher->should_scan = watcher->found = false;
  if (watcher->scanning) {
    char byte = 0;
    while (write(watcher->interrupt[1], &byte, 1) < 0 && errno == EINTR) continue;
    while (watcher->scanning) uv_cond_wait(&watcher->changed, &watcher->lock);
    while (read(watcher->interrupt[0], &byte, 1) < 0 && errno == EINTR) continue;
  }
  uv_mutex_unlock(&watcher->lock);
}

void watcher_resume(Backend *backend) {
  Watcher *watcher = backend->watcher;
  if (watcher->started) raise_flag(watcher, &watcher->should_scan);
}

int watcher_start(Backend *backend) {
  Watcher *watcher = backend->watcher;
  if (!watcher->has_thread) {
    uv_thread_options_t options = {.flags = UV_THREAD_HAS_STACK_SIZE, .stack_size = 256 * 1024};
    int status = uv_thread_create_ex(&watcher->thread, &options, run_thread, backend);
    if (status != 0) return from_uv(status);
    watcher->has_thread = true;
  }
  watcher->started = true;
  uv_ref((uv_handle_t *)&watcher->notice);
  watcher_resume(backend);
  return 0;
}

void watcher_stop(Backend *backend) {
  watcher_pause(backend);
  backend->watcher->started = false;
  uv_unref((uv_handle_t *)&backend->watcher->notice);
}

void watcher_close(Backend *backend) {
  Watcher *watcher = backend->watcher;
  if (watcher->has_thread) {
    raise_flag(watcher, &watcher->should_exit);
    uv_thread_join(&watcher->thread);
  }
  uv_cond_destroy(&watcher->changed);
  uv_mutex_destroy(&watcher->lock);
  close(watcher->interrupt[0]);
  close(watcher->interrupt[1]);
  handle_close(&watcher->notice);
}
