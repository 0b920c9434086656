/* The addon's exports, and the life of the backend that `open` returns. */
#include "calls.h"

/* Raise this, here and in src/addon.ts, with any change to what the calls take or return. */
enum { REVISION = 4 };

#ifdef __GLIBC__
#include <gnu/libc-version.h>
/* musl would load much that was built for glibc. It lacks this, which sends the loader onward. */
__attribute__((used)) static const char *(*const NEEDS_GLIBC)(void) = gnu_get_libc_version;
#define FOR_GLIBC true
#else
#define FOR_GLIBC false
#endif

void backend_release(Backend *backend) {
  if (--backend->holders > 0) return;
  free(backend->watcher);
  free(backend->waiter);
  free(backend);
}

static void on_function_collected(napi_env env, void *backend, void *hint) {
  (void)env;
  (void)hint;
  backend_release(backend);
}

static void on_handle_closed(uv_handle_t *handle) {
  Backend *backend = handle->data;
  if (--backend->handles > 0) return;
  /* Only now, as a wake callback that closes the backend is still running in this context. */
  if (backend->context) napi_async_destroy(backend->env, backend->context);
  if (backend->cleanup) napi_remove_async_cleanup_hook(backend->cleanup);
  backend_release(backend);
}

void handle_adopt(Backend *backend, void *handle) {
  ((uv_handle_t *)handle)->data = backend;
  backend->handles++;
}

void handle_close(void *handle) { uv_close(handle, on_handle_closed); }

static void on_thread_exit(void *backend);

void backend_close(Backend *backend) {
  if (backend->closed) return;
  backend->closed = true;
  wakeup_close(backend);
  if (backend->watcher || backend->waiter) watcher_close(backend);
  if (backend->multiplexer) multiplexer_close(backend);
  descriptors_close_all(backend);
  if (backend->loop || backend->ending) return;
  napi_remove_env_cleanup_hook(backend->env, on_thread_exit, backend);
  backend_release(backend);
}

static void on_thread_exit(void *data) {
  Backend *backend = data;
  backend->ending = true;
  backend_close(backend);
  backend_release(backend);
}

/* Node's hook is asynchronous so that a worker unloads this code only once libuv is done. */
static void on_node_exit(napi_async_cleanup_hook_handle hook, void *backend) {
  (void)hook;
  backend_close(backend);
}

static JS_FUNCTION(js_close) {
  void *backend;
  if (napi_get_cb_info(env, info, NULL, NULL, NULL, &backend) == napi_ok) backend_close(backend);
  return NULL;
}

static const struct {
  const char *name;
  napi_callback call;
} FUNCTIONS[] = {
    {"setInterest", js_set_interest},
    {"poll", js_poll},
    {"arm", js_arm},
    {"disarm", js_disarm},
    {"unref", js_unref},
    {"close", js_close},
    {"listen", js_listen},
    {"accept", js_accept},
    {"connect", js_connect},
    {"finishConnect", js_finish_connect},
    {"closeSocket", js_close_socket},
    {"setKeepAlive", js_set_keep_alive},
    {"localAddress", js_local_address},
    {"peerAddress", js_peer_address},
    {"read", js_read},
    {"write", js_write},
    {"readMany", js_read_many},
    {"writeMany", js_write_many},
    {"discardMemory", js_discard_memory},
    {"trimAllocator", js_trim_allocator},
    {"raiseDescriptorLimit", js_raise_descriptor_limit},
    {"lockFile", js_lock_file},
    {"sendDatagram", js_send_datagram},
};

/* Each function carries the backend as its data, so that a call has nothing to unwrap. */
static napi_value bind_functions(Backend *backend) {
  napi_env env = backend->env;
  napi_value object, function;
  if (napi_create_object(env, &object) != napi_ok) return NULL;
  for (size_t i = 0; i < sizeof FUNCTIONS / sizeof *FUNCTIONS; i++) {
    const char *name = FUNCTIONS[i].name;
    if (napi_create_function(env, name, NAPI_AUTO_LENGTH, FUNCTIONS[i].call, backend, &function) ||
        napi_add_finalizer(env, function, backend, on_function_collected, NULL, NULL))
      return NULL;
    backend->holders++;
    if (napi_set_named_property(env, object, name, function) != napi_ok) return NULL;
  }
  napi_value limit = make_int(env, multiplexer_max_set_size());
  return napi_set_named_property(env, object, "maxSetSize", limit) == napi_ok ? object : NULL;
}

static JS_FUNCTION(js_open) {
  (void)info;
  uv_loop_t *loop = NULL;
  if (runtime_is_node() && napi_get_uv_event_loop(env, &loop) != napi_ok)
    return throw_system(env, "open", ENOSYS, NULL);
  Backend *backend = calloc(1, sizeof *backend);
  if (!backend) return throw_system(env, "open", ENOMEM, NULL);
  backend->env = env;
  backend->loop = loop;
  backend->holders = 1;
  backend->reserve = -1;
  if (loop) {
    napi_add_async_cleanup_hook(env, on_node_exit, backend, &backend->cleanup);
  } else {
    napi_add_env_cleanup_hook(env, on_thread_exit, backend);
  }
  wakeup_open(backend);

  bool opened = multiplexer_open(backend) == 0 && watcher_open(backend) == 0;
  napi_value object = opened ? bind_functions(backend) : throw_system(env, "open", errno, NULL);
  if (!object) backend_close(backend);
  return object;
}

NAPI_MODULE_INIT() {
  napi_value on_node, glibc;
  if (napi_get_boolean(env, runtime_is_node(), &on_node) != napi_ok ||
      napi_get_boolean(env, FOR_GLIBC, &glibc) != napi_ok)
    return NULL;
  napi_property_descriptor properties[] = {
      {.utf8name = "open", .method = js_open},
      {.utf8name = "revision", .value = make_int(env, REVISION)},
      {.utf8name = "onNode", .value = on_node},
      {.utf8name = "glibc", .value = glibc},
  };
  size_t count = sizeof properties / sizeof *properties;
  return napi_define_properties(env, exports, count, properties) == napi_ok ? exports : NULL;
}
