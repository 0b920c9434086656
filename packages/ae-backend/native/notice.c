/* A notice goes through libuv on Node, and through a thread-safe function elsewhere. */
#include "notice.h"

static void on_async(uv_async_t *async) {
  Notice *notice = (Notice *)((char *)async - offsetof(Notice, async));
  notice->receive(notice->backend);
}

static void on_function_called(napi_env env, napi_value callback, void *context, void *data) {
  (void)callback;
  (void)data;
  Notice *notice = context;
  /* With no `env`, the runtime is only emptying the queue, and the notice may be gone. */
  if (env && !notice->backend->closed) notice->receive(notice->backend);
}

/* This follows `notice_close`, unless the runtime is ending the thread. */
static void on_function_destroyed(napi_env env, void *data, void *hint) {
  (void)env;
  (void)hint;
  Notice *notice = data;
  notice->backend->ending = true;
  backend_close(notice->backend);
  backend_release(notice->backend);
}

void notice_hold(Notice *notice, bool held) {
  Backend *backend = notice->backend;
  if (backend->loop) {
    (held ? uv_ref : uv_unref)((uv_handle_t *)&notice->async);
  } else if (held) {
    napi_ref_threadsafe_function(backend->env, notice->function);
  } else if (!backend->ending) {
    napi_unref_threadsafe_function(backend->env, notice->function);
  }
}

int notice_open(Notice *notice, Backend *backend, void (*receive)(Backend *)) {
  notice->backend = backend;
  notice->receive = receive;
  if (backend->loop) {
    if (from_uv(uv_async_init(backend->loop, &notice->async, on_async)) < 0) return -1;
    handle_adopt(backend, &notice->async);
  } else {
    napi_value name;
    if (napi_create_string_utf8(backend->env, "AeBackend", NAPI_AUTO_LENGTH, &name) ||
        napi_create_threadsafe_function(backend->env, NULL, NULL, name, 0, 1, notice,
                                        on_function_destroyed, notice, on_function_called,
                                        &notice->function))
      return fail_with(ENOSYS);
    backend->holders++;
  }
  notice_hold(notice, false);
  return 0;
}

void notice_send(Notice *notice) {
  if (notice->backend->loop) {
    uv_async_send(&notice->async);
  } else {
    napi_call_threadsafe_function(notice->function, NULL, napi_tsfn_nonblocking);
  }
}

void notice_close(Notice *notice) {
  if (notice->backend->loop) {
    handle_close(&notice->async);
  } else if (!notice->backend->ending) {
    napi_release_threadsafe_function(notice->function, napi_tsfn_release);
  }
}
