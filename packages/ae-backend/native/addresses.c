/* Socket addresses, from JavaScript and back. Nothing here resolves a name. */
#include <arpa/inet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <stdio.h>
#include <sys/un.h>

#include "calls.h"

static int parse_path(const char *path, size_t length, Address *out) {
  struct sockaddr_un *local = (struct sockaddr_un *)&out->storage;
  snprintf(out->label, sizeof out->label, "%s", path);
  if (length >= sizeof local->sun_path) return ENAMETOOLONG;
  if (length == 0 || strlen(path) != length) return EINVAL;
  local->sun_family = AF_UNIX;
  memcpy(local->sun_path, path, length);
  out->length = sizeof *local;
  return 0;
}

/* The text may end in a zone, as `fe80::1%eth0` does. An unknown zone counts as none. */
static int parse_ipv6(const char *host, int port, Address *out) {
  struct sockaddr_in6 *v6 = (struct sockaddr_in6 *)&out->storage;
  char digits[INET6_ADDRSTRLEN] = "";
  size_t length = strcspn(host, "%");
  if (length >= sizeof digits) return EINVAL;
  memcpy(digits, host, length);
  out->length = sizeof *v6;
  v6->sin6_family = AF_INET6;
  v6->sin6_port = htons((uint16_t)port);
  if (host[length] == '%') v6->sin6_scope_id = if_nametoindex(host + length + 1);
  return inet_pton(AF_INET6, digits, &v6->sin6_addr) == 1 ? 0 : EINVAL;
}

static int parse_host(const char *host, size_t length, int port, Address *out) {
  snprintf(out->label, sizeof out->label, "%s:%d", host, port);
  if (strlen(host) != length) return EINVAL;
  if (strchr(host, ':')) return parse_ipv6(host, port, out);
  struct sockaddr_in *v4 = (struct sockaddr_in *)&out->storage;
  out->length = sizeof *v4;
  v4->sin_family = AF_INET;
  v4->sin_port = htons((uint16_t)port);
  return inet_pton(AF_INET, host, &v4->sin_addr) == 1 ? 0 : EINVAL;
}

bool get_address(napi_env env, const napi_value *args, const char *call, Address *out) {
  /* Longer than any valid address, so text that is cut short here is still refused. */
  char text[128];
  size_t length;
  napi_valuetype port_type;
  int port = 0;
  if (napi_get_value_string_utf8(env, args[0], text, sizeof text, &length) != napi_ok ||
      napi_typeof(env, args[1], &port_type) != napi_ok) {
    throw_type(env, "host or path", "a string");
    return false;
  }
  bool is_path = port_type == napi_undefined;
  if (!is_path && !get_int(env, args[1], "port", 0, 65535, &port)) return false;

  memset(out, 0, sizeof *out);
  int error = is_path ? parse_path(text, length, out) : parse_host(text, length, port, out);
  if (error != 0) throw_system(env, call, error, out->label);
  return error == 0;
}

static void set_text(napi_env env, napi_value object, const char *key, const char *text,
                     size_t limit) {
  napi_value value;
  if (napi_create_string_utf8(env, text, strnlen(text, limit), &value) == napi_ok)
    napi_set_named_property(env, object, key, value);
}

static napi_value make_address(napi_env env, const Address *address) {
  napi_value object;
  if (napi_create_object(env, &object) != napi_ok) return NULL;
  if (address->any.sa_family != AF_INET && address->any.sa_family != AF_INET6) {
    const struct sockaddr_un *local = (const struct sockaddr_un *)&address->storage;
    set_text(env, object, "path", local->sun_path, sizeof local->sun_path);
    return object;
  }
  char host[INET6_ADDRSTRLEN] = "";
  const struct sockaddr_in *v4 = (const struct sockaddr_in *)&address->storage;
  const struct sockaddr_in6 *v6 = (const struct sockaddr_in6 *)&address->storage;
  bool is_v4 = address->any.sa_family == AF_INET;
  if (is_v4) {
    inet_ntop(AF_INET, &v4->sin_addr, host, sizeof host);
  } else {
    inet_ntop(AF_INET6, &v6->sin6_addr, host, sizeof host);
  }
  set_text(env, object, "host", host, sizeof host);
  int port = ntohs(is_v4 ? v4->sin_port : v6->sin6_port);
  napi_set_named_property(env, object, "port", make_int(env, port));
  return object;
}

static napi_value address_of(napi_env env, napi_callback_info info, bool peer) {
  const char *call = peer ? "getpeername" : "getsockname";
  napi_value argument;
  int fd;
  Backend *backend = begin_call(env, info, 1, &argument);
  if (!backend || !get_socket(backend, argument, call, &fd)) return NULL;
  Address address;
  memset(&address, 0, sizeof address);
  address.length = sizeof address.storage;
  int status = peer ? getpeername(fd, &address.any, &address.length)
                    : getsockname(fd, &address.any, &address.length);
  /* Where Linux says that a reset socket is not connected, macOS calls it invalid. */
  if (status < 0 && peer && errno == EINVAL) errno = ENOTCONN;
  return status < 0 ? throw_system(env, call, errno, NULL) : make_address(env, &address);
}

JS_FUNCTION(js_local_address) { return address_of(env, info, false); }
JS_FUNCTION(js_peer_address) { return address_of(env, info, true); }
