/* The table of descriptors: which are this backend's sockets, and what is watched on each. */
#include <fcntl.h>

#include "calls.h"

/* Returns the array with room for `wanted` items, new ones zeroed, or null with the old intact. */
void *array_reserve(void *array, size_t *capacity, size_t wanted, size_t item_size) {
  if (array && wanted <= *capacity) return array;
  size_t grown = wanted + wanted / 2 + 16;
  char *moved = grown <= SIZE_MAX / item_size ? realloc(array, grown * item_size) : NULL;
  if (!moved) {
    errno = ENOMEM;
    return NULL;
  }
  memset(moved + *capacity * item_size, 0, (grown - *capacity) * item_size);
  *capacity = grown;
  return moved;
}

static int make_room(Backend *backend, int fd) {
  if ((size_t)fd < backend->descriptor_capacity) return 0;
  watcher_pause(backend);
  Descriptor *table = array_reserve(backend->descriptors, &backend->descriptor_capacity,
                                    (size_t)fd + 1, sizeof *table);
  if (table) backend->descriptors = table;
  watcher_resume(backend);
  return table ? 0 : fail_with(ENOMEM);
}

static int change_interest(Backend *backend, int fd, int next) {
  int previous = (size_t)fd < backend->descriptor_capacity ? backend->descriptors[fd].interest : 0;
  if (previous == NONE && next == NONE) return 0;
  /* Asking first also keeps a wild number from sizing the table. */
  if (next != NONE && !descriptor_is_owned(backend, fd) &&
      (fcntl(fd, F_GETFD) < 0 || make_room(backend, fd) < 0))
    return -1;

  watcher_pause(backend);
  /* Removal fails only when the descriptor is closed, and then the kernel has forgotten it. */
  int error = multiplexer_change(backend, fd, previous, next) < 0 && next != NONE ? errno : 0;
  if (error == 0) {
    backend->descriptors[fd].interest = (uint8_t)next;
    if (previous == NONE) backend->watched++;
    if (next == NONE) backend->watched--;
  }
  watcher_resume(backend);
  return fail_with(error);
}

int descriptor_adopt(Backend *backend, int fd) {
  if (make_room(backend, fd) < 0) return -1;
  /* The number may last have been a foreign descriptor that was closed while watched. */
  change_interest(backend, fd, NONE);
  backend->descriptors[fd].owned = true;
  backend->descriptors[fd].error = 0;
  return 0;
}

/* Closing on unread input resets the connection, which destroys output still on its way. */
static void close_gently(int fd) {
  enum { MAX_DISCARDED_CHUNKS = 512 };
  char chunk[16 * 1024];
  for (int i = 0; i < MAX_DISCARDED_CHUNKS; i++)
    if (recv(fd, chunk, sizeof chunk, 0) < (ssize_t)sizeof chunk) break;
  close(fd);
}

void descriptor_close(Backend *backend, int fd) {
  change_interest(backend, fd, NONE);
  backend->descriptors[fd].owned = false;
  close_gently(fd);
}

void descriptors_close_all(Backend *backend) {
  for (size_t fd = 0; fd < backend->descriptor_capacity; fd++)
    if (backend->descriptors[fd].owned) close_gently((int)fd);
  if (backend->reserve >= 0) close(backend->reserve);
  free(backend->descriptors);
  backend->descriptors = NULL;
  backend->descriptor_capacity = 0;
}

/* The caller's previous mask is checked but not trusted: closing a socket clears the real one. */
JS_FUNCTION(js_set_interest) {
  napi_value args[3];
  int fd, previous, next;
  Backend *backend = begin_call(env, info, 3, args);
  if (!backend || !get_int(env, args[0], "fd", 0, multiplexer_max_set_size() - 1, &fd) ||
      !get_int(env, args[1], "previous", NONE, BOTH, &previous) ||
      !get_int(env, args[2], "next", NONE, BOTH, &next))
    return NULL;
  if (change_interest(backend, fd, next) < 0) return throw_system(env, "setInterest", errno, NULL);
  return NULL;
}

JS_FUNCTION(js_poll) {
  napi_value args[2];
  Integers fired;
  int timeout_ms;
  Backend *backend = begin_call(env, info, 2, args);
  if (!backend || !get_integers(env, args[0], "fired", &fired) ||
      !get_timeout(env, args[1], &timeout_ms))
    return NULL;
  if (fired.length < 2) return throw_range(env, "fired", "long enough for one pair");

  size_t capacity = fired.length / 2;
  if (capacity > backend->watched) capacity = backend->watched > 0 ? backend->watched : 1;
  watcher_pause(backend);
  int count = multiplexer_wait(backend, (Fired *)fired.data, (int)capacity, timeout_ms);
  int error = errno;
  watcher_resume(backend);
  if (count < 0 && error != EINTR) return throw_system(env, "poll", error, NULL);
  return make_int(env, count < 0 ? 0 : count);
}
