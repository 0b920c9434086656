/* Memory, resource limits, file locks and Unix datagrams, which Node has no calls for. */
#include <fcntl.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/un.h>
#ifdef __APPLE__
#include <sys/sysctl.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "calls.h"

/* Linux counts pages given up with MADV_FREE as resident until memory runs short. */
#ifdef __linux__
#define DISCARD MADV_DONTNEED
#else
#define DISCARD MADV_FREE
#endif

JS_FUNCTION(js_discard_memory) {
  napi_value args[3];
  size_t count = 3;
  Bytes bytes;
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) != napi_ok ||
      !get_byte_range(env, args, &bytes))
    return NULL;
  uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
  uintptr_t first = ((uintptr_t)bytes.data + page - 1) / page * page;
  uintptr_t end = ((uintptr_t)bytes.data + bytes.length) / page * page;
  /* This is advice. Pages that the system keeps, locked ones for example, stay usable. */
  if (first < end) madvise((void *)first, end - first, DISCARD);
  return NULL;
}

/* malloc_trim leaves the end of each thread's arena to a threshold, which glibc would raise to
 * twice the largest block ever freed. Fixing that one also fixes the size from which it maps. */
JS_FUNCTION(js_trim_allocator) {
  (void)env, (void)info;
#ifdef __GLIBC__
  mallopt(M_TRIM_THRESHOLD, 256 << 10);
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  malloc_trim(0);
#endif
  return NULL;
}

static bool try_limit(rlim_t soft, rlim_t hard) {
  struct rlimit limit = {.rlim_cur = soft, .rlim_max = soft > hard ? soft : hard};
  return setrlimit(RLIMIT_NOFILE, &limit) == 0;
}

/* macOS grants a limit above the most that it lets one process open. */
static int most_descriptors(void) {
  int most = INT_MAX;
#ifdef __APPLE__
  size_t size = sizeof most;
  if (sysctlbyname("kern.maxfilesperproc", &most, &size, NULL, 0) < 0) most = INT_MAX;
#endif
  return most;
}

JS_FUNCTION(js_raise_descriptor_limit) {
  napi_value argument;
  size_t count = 1;
  double wanted;
  struct rlimit limit;
  if (napi_get_cb_info(env, info, &count, &argument, NULL, NULL) != napi_ok ||
      !get_number(env, argument, "wanted", &wanted))
    return NULL;
  if (!(wanted >= 0)) return throw_range(env, "wanted", "0 or more");
  if (getrlimit(RLIMIT_NOFILE, &limit) < 0) return throw_system(env, "getrlimit", errno, NULL);

  /* The real ceiling depends on privileges and kernel settings, so search for it. */
  int most = most_descriptors();
  rlim_t granted = limit.rlim_cur, ceiling = (rlim_t)(wanted < most ? wanted : most);
  for (rlim_t next = ceiling; granted < ceiling; next = granted + (ceiling - granted + 1) / 2) {
    if (try_limit(next, limit.rlim_max)) {
      granted = next;
    } else {
      ceiling = next - 1;
    }
  }
  return make_int(env, granted < (rlim_t)most ? (int)granted : most);
}

JS_FUNCTION(js_lock_file) {
  napi_value argument, result = NULL;
  size_t count = 1;
  int fd;
  if (napi_get_cb_info(env, info, &count, &argument, NULL, NULL) != napi_ok ||
      !get_int(env, argument, "fd", 0, INT_MAX, &fd))
    return NULL;
  bool locked = flock(fd, LOCK_EX | LOCK_NB) == 0;
  if (!locked && errno != EWOULDBLOCK) return throw_system(env, "flock", errno, NULL);
  napi_get_boolean(env, locked, &result);
  return result;
}

/* Every byte of an abstract name counts, so its length must end where the name does. */
static void make_abstract(Address *address) {
#ifdef __linux__
  struct sockaddr_un *local = (struct sockaddr_un *)&address->storage;
  if (local->sun_path[0] != '@') return;
  address->length = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(local->sun_path));
  local->sun_path[0] = '\0';
#else
  (void)address;
#endif
}

/* A socket for each message holds no descriptor meanwhile, and finds a receiver that restarted. */
static int send_datagram(const Address *address, Bytes bytes) {
  int fd = socket(AF_UNIX, SOCK_DGRAM, 0);
  if (fd < 0) return -1;
  bool sent = fcntl(fd, F_SETFD, FD_CLOEXEC) == 0 && fcntl(fd, F_SETFL, O_NONBLOCK) == 0 &&
              sendto(fd, bytes.data, bytes.length, 0, &address->any, address->length) >= 0;
  int error = sent ? 0 : errno;
  close(fd);
  return fail_with(error);
}

JS_FUNCTION(js_send_datagram) {
  napi_value args[2], place[2], result = NULL;
  size_t count = 2;
  Address address;
  Bytes bytes;
  if (napi_get_cb_info(env, info, &count, args, NULL, NULL) != napi_ok ||
      napi_get_undefined(env, &place[1]) != napi_ok)
    return NULL;
  place[0] = args[0];
  if (!get_address(env, place, "sendto", &address) ||
      !get_bytes(env, args[1], "the message", &bytes))
    return NULL;
  make_abstract(&address);
  bool sent = send_datagram(&address, bytes) == 0;
  /* Of a full receiver, Linux says the first and macOS the second. */
  if (!sent && errno != EAGAIN && errno != ENOBUFS)
    return throw_system(env, "sendto", errno, address.label);
  napi_get_boolean(env, sent, &result);
  return result;
}
