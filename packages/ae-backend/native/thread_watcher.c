/* The watcher for a multiplexer that has no descriptor to watch: a thread waits in its place. */
#include "backend.h"

int watcher_open(Backend *backend) { return waiter_open(backend); }
int watcher_start(Backend *backend) { return waiter_start(backend); }
void watcher_stop(Backend *backend) { waiter_stop(backend); }
void watcher_pause(Backend *backend) { waiter_pause(backend); }
void watcher_resume(Backend *backend) { waiter_resume(backend); }
void watcher_close(Backend *backend) { waiter_close(backend); }
