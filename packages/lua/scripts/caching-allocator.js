// Lua makes and frees small blocks all the time, and tells its allocator each one's size. So freed
// ones can wait in a list for their size, which costs far less than `free` and `malloc` do.
//
//   list:  | first block | length |       a waiting block:  | next block | ...
import { op } from './wasm-binary.js';

/** The lists lie below Lua's data, after the counters of `patch-wasm.js`. */
const LISTS = 520;
const LENGTH = 4;
const LARGEST_BLOCK = 256;
const LONGEST_LIST = 1024;
/** Only blocks in about the heap's first 4 MB wait, so none can split the room for a large one. */
const HIGHEST_ADDRESS = 8 * 2 ** 20;

const { add, and, below, call, constant, equal, load, local, setLocal, store, when } = op;

// The parameters of a `lua_Alloc`, and two locals.
const [USER_DATA, BLOCK, OLD_SIZE, NEW_SIZE, LIST, TAKEN] = [0, 1, 2, 3, 4, 5];

const isZero = (index) => equal(local(index), constant(0));
const isSmall = (size) => below(add(local(size), constant(-1)), constant(LARGEST_BLOCK));
const lengthOfList = load(local(LIST), LENGTH);
const changeLength = (by) => store(local(LIST), add(lengthOfList, constant(by)), LENGTH);

/** A small block is made with its size rounded up, so it suits every size of its list. */
const rounded = (size) => and(add(local(size), constant(7)), constant(-8));
const findList = (size) => setLocal(LIST, add(rounded(size), constant(LISTS)));

const take = [
  findList(NEW_SIZE),
  setLocal(TAKEN, load(local(LIST))),
  when(
    local(TAKEN),
    [store(local(LIST), load(local(TAKEN))), changeLength(-1), op.return(local(TAKEN))].flat(),
  ),
].flat();

const keep = [
  findList(OLD_SIZE),
  when(
    and(
      below(local(BLOCK), constant(HIGHEST_ADDRESS)),
      below(lengthOfList, constant(LONGEST_LIST)),
    ),
    [
      store(local(BLOCK), load(local(LIST))),
      store(local(LIST), local(BLOCK)),
      changeLength(1),
      op.return(constant(0)),
    ].flat(),
  ),
].flat();

/** The code of an allocator that leaves all else to the function `original`. */
export function cachingAllocator(original) {
  return [
    when(and(isZero(BLOCK), isSmall(NEW_SIZE)), take),
    when(and(isZero(BLOCK), isZero(NEW_SIZE)), op.return(constant(0))),
    when(and(isZero(NEW_SIZE), isSmall(OLD_SIZE)), keep),
    when(isSmall(NEW_SIZE), setLocal(NEW_SIZE, rounded(NEW_SIZE))),
    call(original, ...[USER_DATA, BLOCK, OLD_SIZE, NEW_SIZE].map(local)),
  ].flat();
}
