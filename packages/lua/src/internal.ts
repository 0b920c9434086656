export { ALL_RESULTS, GLOBALS, LuaStatus, LuaType, MAX_QUOTED_BYTES } from './constants.ts';
export { AddressSpaceError } from './memory.ts';
export { createSandbox } from './sandbox.ts';
export { LuaState, type CallSite, type HostFunction } from './state.ts';
