/**
 * A range of bytes that someone else owns. Make one only as a literal with the fields in this
 * order: V8 then gives every slice one shape, whichever package made it.
 */
export interface Slice {
  view: DataView;
  start: number;
  length: number;
}
