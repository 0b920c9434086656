/* Checks what JavaScript passes in, and turns failures into JavaScript errors. */
#include <limits.h>
#include <stdio.h>

#include "calls.h"
#include "error_names.h"

napi_value throw_type(napi_env env, const char *name, const char *expected) {
  char message[160];
  snprintf(message, sizeof message, "%s must be %s", name, expected);
  napi_throw_type_error(env, "ERR_INVALID_ARG_TYPE", message);
  return NULL;
}

napi_value throw_range(napi_env env, const char *name, const char *expected) {
  char message[160];
  snprintf(message, sizeof message, "%s must be %s", name, expected);
  napi_throw_range_error(env, "ERR_OUT_OF_RANGE", message);
  return NULL;
}

napi_value throw_system(napi_env env, const char *call, int error, const char *subject) {
  size_t at = 0, count = sizeof ERROR_NAMES / sizeof *ERROR_NAMES;
  while (at < count && ERROR_NAMES[at].number != error) at++;
  const char *code = at < count ? ERROR_NAMES[at].code : "UNKNOWN";
  const char *reason = at < count ? ERROR_NAMES[at].reason : strerror(error);
  char message[384];
  snprintf(message, sizeof message, "%s %s: %s%s%s", call, code, reason, subject ? " " : "",
           subject ? subject : "");
  napi_throw_error(env, code, message);
  return NULL;
}

napi_value make_int(napi_env env, int value) {
  napi_value result = NULL;
  napi_create_int32(env, value, &result);
  return result;
}

bool require_open(Backend *backend) {
  if (backend->closed) napi_throw_error(backend->env, "EBADF", "The backend is closed");
  return !backend->closed;
}

Backend *begin_call(napi_env env, napi_callback_info info, size_t count, napi_value *args) {
  void *backend;
  if (napi_get_cb_info(env, info, &count, args, NULL, &backend) != napi_ok) return NULL;
  return require_open(backend) ? backend : NULL;
}

bool get_number(napi_env env, napi_value value, const char *name, double *out) {
  if (napi_get_value_double(env, value, out) == napi_ok) return true;
  throw_type(env, name, "a number");
  return false;
}

static bool get_whole(napi_env env, napi_value value, const char *name, int64_t min, int64_t max,
                      int64_t *out) {
  double number;
  if (!get_number(env, value, name, &number)) return false;
  if (number >= (double)min && number <= (double)max && number == (double)(int64_t)number) {
    *out = (int64_t)number;
    return true;
  }
  char expected[80];
  snprintf(expected, sizeof expected, "an integer from %lld to %lld", (long long)min,
           (long long)max);
  throw_range(env, name, expected);
  return false;
}

bool get_int(napi_env env, napi_value value, const char *name, int min, int max, int *out) {
  int64_t whole;
  if (!get_whole(env, value, name, min, max, &whole)) return false;
  *out = (int)whole;
  return true;
}

bool get_timeout(napi_env env, napi_value value, int *out) {
  double ms;
  if (!get_number(env, value, "timeoutMs", &ms)) return false;
  if (!(ms >= 0 || ms == -1)) {
    throw_range(env, "timeoutMs", "-1, 0 or more");
    return false;
  }
  *out = ms >= INT_MAX ? INT_MAX : (int)ms + (ms > (int)ms);
  return true;
}

/* A stale number may by now be another server's socket, or a file of Node's. */
bool get_socket(Backend *backend, napi_value value, const char *call, int *out) {
  if (!get_int(backend->env, value, "fd", INT_MIN, INT_MAX, out)) return false;
  if (descriptor_is_owned(backend, *out)) return true;
  throw_system(backend->env, call, EBADF, NULL);
  return false;
}

bool get_integers(napi_env env, napi_value value, const char *name, Integers *out) {
  napi_typedarray_type type;
  void *data;
  if (napi_get_typedarray_info(env, value, &type, &out->length, &data, NULL, NULL) != napi_ok ||
      type != napi_int32_array) {
    throw_type(env, name, "an Int32Array");
    return false;
  }
  out->data = data;
  return true;
}

static size_t element_size(napi_typedarray_type type) {
  switch (type) {
    case napi_int8_array:
    case napi_uint8_array:
    case napi_uint8_clamped_array:
      return 1;
    case napi_int16_array:
    case napi_uint16_array:
      return 2;
    case napi_int32_array:
    case napi_uint32_array:
    case napi_float32_array:
      return 4;
    case napi_float64_array:
    case napi_bigint64_array:
    case napi_biguint64_array:
      return 8;
    default:
      return 0;
  }
}

bool get_bytes(napi_env env, napi_value value, const char *name, Bytes *out) {
  void *data;
  if (napi_get_dataview_info(env, value, &out->length, &data, NULL, NULL) != napi_ok) {
    /* Node leaves the type unset for a kind of array that Node-API has no name for. */
    napi_typedarray_type type = (napi_typedarray_type)-1;
    if (napi_get_typedarray_info(env, value, &type, &out->length, &data, NULL, NULL) != napi_ok ||
        element_size(type) == 0) {
      throw_type(env, name, "a DataView or a typed array");
      return false;
    }
    out->length *= element_size(type);
  }
  out->data = data;
  return true;
}

static bool get_optional_size(napi_env env, napi_value value, const char *name, size_t max,
                              size_t *size) {
  napi_valuetype type;
  int64_t whole;
  if (napi_typeof(env, value, &type) == napi_ok && type == napi_undefined) return true;
  if (!get_whole(env, value, name, 0, (int64_t)max, &whole)) return false;
  *size = (size_t)whole;
  return true;
}

bool get_byte_range(napi_env env, const napi_value *args, Bytes *out) {
  size_t start = 0;
  if (!get_bytes(env, args[0], "the buffer", out)) return false;
  if (!get_optional_size(env, args[1], "start", out->length, &start)) return false;
  if (start > 0) out->data += start;
  out->length -= start;
  return get_optional_size(env, args[2], "length", out->length, &out->length);
}
