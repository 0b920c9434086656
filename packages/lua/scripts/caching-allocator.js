// Lua makes and frees small blocks all the time, and tells its allocator each one's size. So freed
// ones can wait in a list for their size, which costs far less than `free` and `malloc` do.
//
//   list:  | first block | bytes in all |       a waiting block:  | next block | ...
import { ADDRESS, FUNCTION } from './stock-build.js';
import { I32, op } from './wasm-binary.js';

const BYTES = 4;
const LARGEST_BLOCK = 512;
/** One collection frees about as much as is alive, most of it in a few sizes. */
const MOST_BYTES_IN_LIST = 2 ** 18;
/** Only blocks in about the heap's first 4 MB wait, so none can split the room for a large one. */
const HIGHEST_ADDRESS = 5 * 2 ** 20;

const { add, and, below, call, constant, equal, load, local, not, setLocal, store, when } = op;

// The parameters of a `lua_Alloc`, and two locals.
const [USER_DATA, BLOCK, OLD_SIZE, NEW_SIZE, SIZE, TAKEN] = [0, 1, 2, 3, 4, 5];
const [block, oldSize, newSize, size, taken] = [BLOCK, OLD_SIZE, NEW_SIZE, SIZE, TAKEN].map(local);
const NONE = constant(0);

const isSmall = (bytes) => below(add(bytes, constant(-1)), constant(LARGEST_BLOCK));
/** A small block is made with its size rounded up, so it suits every size of its list. */
const rounded = (bytes) => and(add(bytes, constant(7)), constant(-8));

// A list takes 8 bytes, so the rounded size is also its offset.
const first = load(size, ADDRESS.freeLists);
const setFirst = (address) => store(size, address, ADDRESS.freeLists);
const bytesInList = load(size, ADDRESS.freeLists + BYTES);
const changeBytes = (how) => store(size, how(bytesInList, size), ADDRESS.freeLists + BYTES);

const take = [
  setLocal(SIZE, rounded(newSize)),
  when(
    op.teeLocal(TAKEN, first),
    setFirst(load(taken)),
    changeBytes(op.subtract),
    op.return(taken),
  ),
];

const keep = [
  setLocal(SIZE, rounded(oldSize)),
  when(
    and(below(block, constant(HIGHEST_ADDRESS)), below(bytesInList, constant(MOST_BYTES_IN_LIST))),
    store(block, first),
    setFirst(block),
    changeBytes(add),
    op.return(NONE),
  ),
];

/** As a table grows, its parts pass through one small size after the other. */
const move = [
  when(equal(rounded(oldSize), rounded(newSize)), op.return(block)),
  when(
    op.teeLocal(TAKEN, call(FUNCTION.l_alloc, NONE, NONE, NONE, newSize)),
    op.drop(
      call(FUNCTION.memcpy, taken, block, op.select(below(oldSize, newSize), oldSize, newSize)),
    ),
    op.drop(call(FUNCTION.l_alloc, NONE, block, oldSize, NONE)),
    op.return(taken),
  ),
];

export function cacheSmallBlocks(module) {
  module.wrap(FUNCTION.l_alloc, (original) => {
    // Apart, so that what remains is short enough for V8 to inline.
    const otherwise = [
      when(and(isSmall(oldSize), isSmall(newSize)), ...move),
      when(isSmall(newSize), setLocal(NEW_SIZE, rounded(newSize))),
      call(original, local(USER_DATA), block, oldSize, newSize),
    ];
    const rest = module.add(module.type(4, 1), otherwise.flat(), [I32, I32]);
    return [
      when(not(newSize), when(not(block), op.return(NONE)), when(isSmall(oldSize), ...keep)),
      when(and(not(block), isSmall(newSize)), ...take),
      call(rest, local(USER_DATA), block, oldSize, newSize),
    ].flat();
  });
  // There is only one allocator, so it need not be called through its pointer.
  const callThroughPointer = op.callTable(module.type(4, 1), load(local(4), 12));
  module.replace(FUNCTION.luaM_realloc, callThroughPointer, call(FUNCTION.l_alloc));
}
