/* How the waiting thread gets a function run on the JavaScript thread. */
#ifndef AE_NOTICE_H
#define AE_NOTICE_H

#include "backend.h"

typedef struct {
  Backend *backend;
  void (*receive)(Backend *backend);
  uv_async_t async;
  napi_threadsafe_function function;
} Notice;

int notice_open(Notice *notice, Backend *backend, void (*receive)(Backend *));
/* Sets whether the notice keeps the process alive. At first it does not. */
void notice_hold(Notice *notice, bool held);
/* Safe on any thread. */
void notice_send(Notice *notice);
void notice_close(Notice *notice);

#endif
