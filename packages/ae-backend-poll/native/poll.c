/* POSIX poll. The shared list of watched descriptors is already in the form that it takes. */
#include <limits.h>

#include "scan.h"

int multiplexer_max_set_size(void) { return INT_MAX; }

int scan(struct pollfd *entries, size_t count, int timeout_ms) {
  return poll(entries, (nfds_t)count, timeout_ms);
}
