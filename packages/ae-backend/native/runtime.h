/*
 * Which runtime has loaded the addon. Only Node has libuv: Bun exports its names as stubs that
 * abort, and Deno lacks most. So libuv is called only where `Backend.loop` is set, and every other
 * runtime gets by on Node-API and the C library.
 */
#ifndef AE_RUNTIME_H
#define AE_RUNTIME_H

#include <stdbool.h>
#include <uv.h>

/* Weak, so that the addon loads without them. List every function of libuv that is called. */
#pragma weak uv_async_init
#pragma weak uv_async_send
#pragma weak uv_close
#pragma weak uv_hrtime
#pragma weak uv_idle_init
#pragma weak uv_idle_start
#pragma weak uv_idle_stop
#pragma weak uv_is_active
#pragma weak uv_poll_init
#pragma weak uv_poll_start
#pragma weak uv_poll_stop
#pragma weak uv_ref
#pragma weak uv_timer_init
#pragma weak uv_timer_start
#pragma weak uv_timer_stop
#pragma weak uv_unref
#pragma weak uv_update_time

/* `node::Start`. Other runtimes imitate Node's `process.versions`, but not its way to start. */
extern int _ZN4node5StartEiPPc(int, char **) __attribute__((weak));

static inline bool runtime_is_node(void) { return _ZN4node5StartEiPPc != NULL; }

#endif
