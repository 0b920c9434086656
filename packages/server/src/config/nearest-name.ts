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

/** The name that `typed` most likely meant: one that it abbreviates, or else the closest. */
export function nearestName(typed: string, names: readonly string[]): string {
  const wanted = typed.slice(0, MAX_COMPARED_LENGTH).toLowerCase();
  const abbreviated = names.filter((name) => name.startsWith(wanted));
  const candidates = abbreviated.length > 0 ? abbreviated : names;
  const distances = candidates.map((name) => editDistance(wanted, name));
  return candidates[distances.indexOf(Math.min(...distances))];
}
