/* The functions that JavaScript calls, and how they read arguments and report errors. */
#ifndef AE_CALLS_H
#define AE_CALLS_H

#include "backend.h"

#define JS_FUNCTION(name) napi_value name(napi_env env, napi_callback_info info)

JS_FUNCTION(js_set_interest);
JS_FUNCTION(js_poll);
JS_FUNCTION(js_arm);
JS_FUNCTION(js_disarm);
JS_FUNCTION(js_unref);
JS_FUNCTION(js_listen);
JS_FUNCTION(js_accept);
JS_FUNCTION(js_connect);
JS_FUNCTION(js_finish_connect);
JS_FUNCTION(js_close_socket);
JS_FUNCTION(js_set_keep_alive);
JS_FUNCTION(js_local_address);
JS_FUNCTION(js_peer_address);
JS_FUNCTION(js_read);
JS_FUNCTION(js_write);
JS_FUNCTION(js_read_many);
JS_FUNCTION(js_write_many);
JS_FUNCTION(js_discard_memory);
JS_FUNCTION(js_trim_allocator);
JS_FUNCTION(js_raise_descriptor_limit);
JS_FUNCTION(js_lock_file);
JS_FUNCTION(js_send_datagram);

typedef struct {
  char *data;
  size_t length;
} Bytes;

typedef struct {
  int32_t *data;
  size_t length;
} Integers;

/* Each of these throws a JavaScript error when it returns false or null. None runs user code. */
Backend *begin_call(napi_env env, napi_callback_info info, size_t count, napi_value *args);
bool require_open(Backend *backend);
bool get_number(napi_env env, napi_value value, const char *name, double *out);
bool get_int(napi_env env, napi_value value, const char *name, int min, int max, int *out);
bool get_timeout(napi_env env, napi_value value, int *out);
bool get_socket(Backend *backend, napi_value value, const char *call, int *out);
bool get_integers(napi_env env, napi_value value, const char *name, Integers *out);
bool get_bytes(napi_env env, napi_value value, const char *name, Bytes *out);
/* Reads three arguments: a view, an optional start and an optional length. */
bool get_byte_range(napi_env env, const napi_value *args, Bytes *out);

/* These return null, which is what a function that has thrown returns. */
napi_value throw_type(napi_env env, const char *name, const char *expected);
napi_value throw_range(napi_env env, const char *name, const char *expected);
napi_value throw_system(napi_env env, const char *call, int error, const char *subject);

napi_value make_int(napi_env env, int value);

typedef struct {
  union {
    struct sockaddr any;
    struct sockaddr_storage storage;
  };
  socklen_t length;
  /* The address as error messages show it. */
  char label[160];
} Address;

/* Reads two arguments: a host and a port, or a path and undefined. */
bool get_address(napi_env env, const napi_value *args, const char *call, Address *out);

#endif
