/*
 * A thread that waits for the multiplexer, and for the deadline too where there is no libuv.
 *
 * The thread borrows the loop's own list, and a pause waits until it has left the system call.
 * A copy of the list would not do: the kernel keeps a closed socket alive, and its port bound,
 * for as long as any thread is waiting on it.
 */
#include <fcntl.h>
#include <pthread.h>

#include "notice.h"

struct Waiter {
  Notice notice;
  int interrupt[2];
  pthread_t thread;
  bool has_thread;
  bool started;

  /* The lock guards the flags below it. */
  pthread_mutex_t lock;
  pthread_cond_t changed;
  bool should_scan, scanning, found, notice_sent, should_exit;
};

static int remaining_ms(const Backend *backend) {
  if (backend->loop || backend->deadline_ns == NEVER) return -1;
  uint64_t now = monotonic_ns();
  if (now >= backend->deadline_ns) return 0;
  return (int)((backend->deadline_ns - now + NS_PER_MS - 1) / NS_PER_MS);
}

/* A failure other than a signal wakes the loop too, whose own `poll` then reports it. */
static bool wait_once(Backend *backend) {
  int timeout_ms = remaining_ms(backend);
  if (timeout_ms == 0) return true;
  int ready = multiplexer_wait_aside(backend, backend->waiter->interrupt[0], timeout_ms);
  return ready > 0 || (ready < 0 && errno != EINTR);
}

static void *run_thread(void *argument) {
  Backend *backend = argument;
  Waiter *waiter = backend->waiter;
  pthread_mutex_lock(&waiter->lock);
  while (!waiter->should_exit) {
    if (!waiter->should_scan) {
      pthread_cond_wait(&waiter->changed, &waiter->lock);
      continue;
    }
    waiter->scanning = true;
    pthread_mutex_unlock(&waiter->lock);
    bool found = wait_once(backend);
    pthread_mutex_lock(&waiter->lock);
    waiter->scanning = false;
    if (!waiter->should_scan) {
      pthread_cond_signal(&waiter->changed);
    } else if (found) {
      waiter->should_scan = false;
      waiter->found = true;
      if (!waiter->notice_sent) notice_send(&waiter->notice);
      waiter->notice_sent = true;
    }
  }
  pthread_mutex_unlock(&waiter->lock);
  return NULL;
}

static void on_notice(Backend *backend) {
  Waiter *waiter = backend->waiter;
  pthread_mutex_lock(&waiter->lock);
  waiter->notice_sent = false;
  /* A notice cannot be recalled, so this one may belong to a wait that has ended. */
  bool found = waiter->found;
  pthread_mutex_unlock(&waiter->lock);
  if (found) wakeup_fire(backend);
}

static void raise_flag(Waiter *waiter, bool *flag) {
  pthread_mutex_lock(&waiter->lock);
  *flag = true;
  pthread_mutex_unlock(&waiter->lock);
  pthread_cond_signal(&waiter->changed);
}

/* It may block: each byte is written to an empty pipe, and read once it has been written. */
static int open_pipe(int ends[2]) {
#ifdef __APPLE__
  if (pipe(ends) < 0) return -1;
  for (int i = 0; i < 2; i++) fcntl(ends[i], F_SETFD, FD_CLOEXEC);
  return 0;
#else
  return pipe2(ends, O_CLOEXEC);
#endif
}

int waiter_open(Backend *backend) {
  Waiter *waiter = calloc(1, sizeof *waiter);
  if (!waiter) return -1;
  int error = open_pipe(waiter->interrupt) < 0 ? errno : 0;
  if (error != 0) goto free_waiter;
  if (waiter->interrupt[0] >= multiplexer_max_set_size()) error = EMFILE;
  if (error != 0 || (error = pthread_mutex_init(&waiter->lock, NULL)) != 0) goto close_pipe;
  if ((error = pthread_cond_init(&waiter->changed, NULL)) != 0) goto destroy_lock;
  if (notice_open(&waiter->notice, backend, on_notice) == 0) {
    backend->waiter = waiter;
    return 0;
  }

  error = errno;
  pthread_cond_destroy(&waiter->changed);
destroy_lock:
  pthread_mutex_destroy(&waiter->lock);
close_pipe:
  close(waiter->interrupt[0]);
  close(waiter->interrupt[1]);
free_waiter:
  free(waiter);
  return fail_with(error);
}

void waiter_pause(Backend *backend) {
  Waiter *waiter = backend->waiter;
  if (!waiter->started) return;
  pthread_mutex_lock(&waiter->lock);
  waiter->should_scan = waiter->found = false;
  if (waiter->scanning) {
    char byte = 0;
    while (write(waiter->interrupt[1], &byte, 1) < 0 && errno == EINTR) continue;
    while (waiter->scanning) pthread_cond_wait(&waiter->changed, &waiter->lock);
    while (read(waiter->interrupt[0], &byte, 1) < 0 && errno == EINTR) continue;
  }
  pthread_mutex_unlock(&waiter->lock);
}

void waiter_resume(Backend *backend) {
  Waiter *waiter = backend->waiter;
  if (waiter->started) raise_flag(waiter, &waiter->should_scan);
}

static int create_thread(Backend *backend) {
  pthread_attr_t options;
  int error = pthread_attr_init(&options);
  if (error != 0) return fail_with(error);
  pthread_attr_setstacksize(&options, 256 * 1024);
  error = pthread_create(&backend->waiter->thread, &options, run_thread, backend);
  pthread_attr_destroy(&options);
  /* glibc takes the runtime's thread-local data out of the stack, and refuses one too small. */
  if (error == EINVAL) error = pthread_create(&backend->waiter->thread, NULL, run_thread, backend);
  return fail_with(error);
}

int waiter_start(Backend *backend) {
  Waiter *waiter = backend->waiter;
  if (!waiter->has_thread && create_thread(backend) < 0) return -1;
  waiter->has_thread = waiter->started = true;
  notice_hold(&waiter->notice, !backend->unreferenced);
  waiter_resume(backend);
  return 0;
}

void waiter_stop(Backend *backend) {
  waiter_pause(backend);
  backend->waiter->started = false;
  notice_hold(&backend->waiter->notice, false);
}

void waiter_close(Backend *backend) {
  Waiter *waiter = backend->waiter;
  if (waiter->has_thread) {
    raise_flag(waiter, &waiter->should_exit);
    pthread_join(waiter->thread, NULL);
  }
  pthread_cond_destroy(&waiter->changed);
  pthread_mutex_destroy(&waiter->lock);
  close(waiter->interrupt[0]);
  close(waiter->interrupt[1]);
  notice_close(&waiter->notice);
}
