/* `arm` and `disarm`: one wait on the runtime's loop, ended by the watcher or by libuv's timers. */
#include "calls.h"

void wakeup_open(Backend *backend) {
  if (!backend->loop) return;
  uv_timer_init(backend->loop, &backend->timer);
  handle_adopt(backend, &backend->timer);
  uv_idle_init(backend->loop, &backend->next_turn);
  handle_adopt(backend, &backend->next_turn);
  napi_value name;
  if (napi_create_string_utf8(backend->env, "AeBackend", NAPI_AUTO_LENGTH, &name) == napi_ok)
    napi_async_init(backend->env, NULL, name, &backend->context);
}

void wakeup_cancel(Backend *backend) {
  if (!backend->wake) return;
  watcher_stop(backend);
  if (backend->loop) {
    uv_timer_stop(&backend->timer);
    uv_idle_stop(&backend->next_turn);
  }
  napi_delete_reference(backend->env, backend->wake);
  backend->wake = NULL;
}

void wakeup_close(Backend *backend) {
  wakeup_cancel(backend);
  if (!backend->loop) return;
  handle_close(&backend->timer);
  handle_close(&backend->next_turn);
}

/* No JavaScript is on the stack to catch it, so it is uncaught, as from a timer of Node's. */
static void report_exception(Backend *backend, napi_value resource) {
  napi_env env = backend->env;
  bool pending = false;
  napi_value error;
  napi_callback_scope scope;
  napi_is_exception_pending(env, &pending);
  if (!pending || napi_get_and_clear_last_exception(env, &error) != napi_ok) return;
  if (!backend->loop) {
    napi_fatal_exception(env, error);
    return;
  }
  /* Leaving this scope runs the microtasks that the failed callback left behind. */
  if (napi_open_callback_scope(env, resource, backend->context, &scope) != napi_ok) return;
  napi_fatal_exception(env, error);
  napi_close_callback_scope(env, scope);
}

/* A thread-safe function has entered a callback's scope already, and libuv has not. */
static napi_status call_wake(Backend *backend, napi_value global, napi_value wake) {
  napi_value result;
  if (!backend->loop) return napi_call_function(backend->env, global, wake, 0, NULL, &result);
  return napi_make_callback(backend->env, backend->context, global, wake, 0, NULL, NULL);
}

void wakeup_fire(Backend *backend) {
  napi_env env = backend->env;
  napi_handle_scope scope;
  napi_value wake, global;
  if (!backend->wake || napi_open_handle_scope(env, &scope) != napi_ok) return;
  bool found = napi_get_reference_value(env, backend->wake, &wake) == napi_ok &&
               napi_get_global(env, &global) == napi_ok;
  wakeup_cancel(backend);
  if (found && call_wake(backend, global, wake) != napi_ok) report_exception(backend, global);
  napi_close_handle_scope(env, scope);
}

static void on_next_turn(uv_idle_t *idle) { wakeup_fire(idle->data); }

static void on_timer(uv_timer_t *timer) {
  Backend *backend = timer->data;
  /* libuv counts whole milliseconds, so its timers can be a fraction early. */
  if (uv_hrtime() < backend->deadline_ns) {
    uv_timer_start(timer, on_timer, 1, 0);
  } else {
    wakeup_fire(backend);
  }
}

JS_FUNCTION(js_arm) {
  napi_value args[2];
  napi_valuetype type;
  int timeout_ms;
  Backend *backend = begin_call(env, info, 2, args);
  if (!backend || !get_timeout(env, args[0], &timeout_ms)) return NULL;
  if (napi_typeof(env, args[1], &type) != napi_ok || type != napi_function)
    return throw_type(env, "wake", "a function");

  wakeup_cancel(backend);
  if (napi_create_reference(env, args[1], 1, &backend->wake) != napi_ok)
    return throw_system(env, "arm", ENOMEM, NULL);
  if (!backend->loop) {
    uint64_t wait_ns = (uint64_t)timeout_ms * NS_PER_MS;
    backend->deadline_ns = timeout_ms < 0 ? NEVER : monotonic_ns() + wait_ns;
  } else if (timeout_ms == 0) {
    /* Some versions of libuv run a chain of zero timers without ever polling in between. */
    uv_idle_start(&backend->next_turn, on_next_turn);
    return NULL;
  }
  if (watcher_start(backend) < 0) {
    int error = errno;
    wakeup_cancel(backend);
    return throw_system(env, "arm", error, NULL);
  }
  if (backend->loop && timeout_ms > 0) {
    uv_update_time(backend->loop);
    backend->deadline_ns = uv_hrtime() + (uint64_t)timeout_ms * NS_PER_MS;
    uv_timer_start(&backend->timer, on_timer, (uint64_t)timeout_ms, 0);
  }
  return NULL;
}

JS_FUNCTION(js_disarm) {
  void *backend;
  if (napi_get_cb_info(env, info, NULL, NULL, NULL, &backend) == napi_ok) wakeup_cancel(backend);
  return NULL;
}

JS_FUNCTION(js_unref) {
  void *data;
  if (napi_get_cb_info(env, info, NULL, NULL, NULL, &data) != napi_ok) return NULL;
  Backend *backend = data;
  backend->unreferenced = true;
  if (backend->loop && !backend->closed) uv_unref((uv_handle_t *)&backend->timer);
  return NULL;
}
