/* poll and select keep no state in the kernel: each call scans a list that the process holds. */
#ifndef AE_SCAN_H
#define AE_SCAN_H

#include <poll.h>

#include "backend.h"

/* poll.c or select.c: waits, then sets `revents` on every entry. Safe on any thread. */
int scan(struct pollfd *entries, size_t count, int timeout_ms);

#endif
