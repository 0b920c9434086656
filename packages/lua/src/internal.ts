export { ALL_RESULTS, GLOBALS, LuaStatus, LuaType } from './constants.ts';
export { createSandbox } from './sandbox.ts';
export { LuaState, type CallSite, type HostFunction } from './state.ts';
