type Call = (...args: number[]) => number;

type Name =
  | `lua_${'call' | 'checkstack' | 'concat' | 'createtable' | 'error' | 'gc' | 'getinfo'}`
  | `lua_${'getmetatable' | 'getstack' | 'gettable' | 'insert' | 'isnumber' | 'next' | 'objlen'}`
  | `lua_${'pcall' | 'pushcclosure' | 'pushlstring' | 'pushvalue' | 'rawequal' | 'rawget'}`
  | `lua_${'rawgeti' | 'rawset' | 'rawseti' | 'remove' | 'replace' | 'setfenv' | 'sethook'}`
  | `lua_${'setmetatable' | 'settable' | 'settop' | 'tocfunction' | 'tolstring' | 'tonumber'}`
  | `lua_${'topointer' | 'type'}`
  | `luaL_${'argerror' | 'checkany' | 'checklstring' | 'checknumber' | 'checktype' | 'loadbuffer'}`
  | `luaL_${'newstate' | 'ref' | 'unref' | 'where'}`
  | `luaopen_${'base' | 'math' | 'string' | 'table'}`
  | '__wasm_call_ctors'
  | 'emscripten_stack_init'
  | 'free'
  | 'malloc'
  | 'setThrew'
  | 'stackRestore'
  | 'stackSave';

/** The exports of the WebAssembly module that this package calls. Pointers are numbers. */
export type CApi = Readonly<Record<Name, Call>>;
export type CFunction = Call;
