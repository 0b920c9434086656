export { ALL_RESULTS, GLOBALS, LuaStatus, LuaType, REGISTRY, type Slice } from './constants.ts';
export { isLuaUnwind } from './machine.ts';
export {
  createSandbox,
  DEFAULT_MEMORY_LIMIT,
  type Sandbox,
  type SandboxOptions,
} from './sandbox.ts';
export { LuaState, type CallSite, type HostFunction } from './state.ts';
