type Call = (...args: number[]) => number;

type Name =
  | `lua_${'call' | 'checkstack' | 'concat' | 'createtable' | 'error' | 'gc' | 'getinfo'}`
  | `lua_${'getmetatable' | 'getstack' | 'insert' | 'isnumber' | 'next' | 'pcall' | 'pushcclosure'}`
  | `lua_${'pushlstring' | 'pushvalue' | 'rawget' | 'rawgeti' | 'rawset' | 'rawseti' | 'replace'}`
  | `lua_${'setfenv' | 'sethook' | 'setmetatable' | 'settop' | 'tocfunction' | 'tolstring'}`
  | `lua_${'getfenv' | 'objlen' | 'tonumber' | 'topointer' | 'type'}`
  | `luaL_${'argerror' | 'checklstring' | 'checknumber' | 'loadbuffer' | 'newstate' | 'ref'}`
  | `luaL_${'unref' | 'where'}`
  | `luaopen_${'base' | 'math' | 'string' | 'table'}`
  | '__wasm_call_ctors'
  | 'callFunction'
  | 'free'
  | 'interruptHook'
  | 'malloc'
  | 'pushStrings'
  | 'runProtected';

/** The exports of the WebAssembly module that this package calls. Pointers are numbers. */
export type CApi = Readonly<Record<Name, Call>>;
