/** No valid name is this long, so the rest of a typed one need not be compared. */
const MAX_COMPARED_LENGTH = 100;

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < to.length; column++) {
      const replace = above[column] + (from[row] === to[column] ? 0 : 1);
      current.push(Math.min(replace, above[column + 1] + 1, current[column] + 1));
    }
    above = current;
  }
  return above[to.length];
}

function closest(wanted: string, names: readonly string[]): string {
  const distances = names.map((name) => editDistance(wanted, name));
  return names[distances.indexOf(Math.min(...distances))];
}

/** The name that `typed` most likely meant, as a slip of the fingers or else as an abbreviation. */
export function nearestName(typed: string, names: readonly string[]): string {
  const wanted = typed.slice(0, MAX_COMPARED_LENGTH).toLowerCase();
  const best = closest(wanted, names);
  if (editDistance(wanted, best) <= Math.min(2, wanted.length / 2)) return best;
  const abbreviated = names.filter((name) => name.startsWith(wanted));
  return abbreviated.length > 0 ? closest(wanted, abbreviated) : best;
}
