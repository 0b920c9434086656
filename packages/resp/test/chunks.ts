import fc from 'fast-check';

export const bytes = (text) => new Uint8Array(Buffer.from(text, 'latin1'));
export const latin1 = (data) => Buffer.from(data).toString('latin1');

export const byteString = (maxLength = 20) => fc.uint8Array({ maxLength, size: 'max' }).map(latin1);

/** Chunk sizes, used in rotation. */
export const chunkSizes = fc.array(fc.integer({ min: 1, max: 24 }), { minLength: 1, maxLength: 6 });

export function* cut(data, sizes) {
  for (let at = 0, i = 0; at < data.length; i++) {
    const size = sizes[i % sizes.length];
    yield data.slice(at, (at += size));
  }
}

/** Feeds chunks and overwrites each one afterwards, as a reused read buffer would. */
export function drain(decoder, chunks) {
  const messages = [];
  try {
    for (const chunk of chunks) {
      for (const message of decoder.feed(chunk)) messages.push(message);
      chunk.fill(0xee);
    }
    decoder.end();
    return { messages };
  } catch (error) {
    return { messages, error };
  }
}

/** Valid input with a few pieces cut out or put in. */
export function damaged(valid) {
  const piece = fc.oneof(fc.constantFrom(...'*$%~>|+-:_#,(!=;.?019"\'\r\n\0 '), byteString(2));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), piece), { minLength: 1, maxLength: 3 });
  return fc.tuple(valid, edits).map(([text, changes]) =>
    changes.reduce((result, [place, removed, added]) => {
      const at = place % (result.length + 1);
      return result.slice(0, at) + added + result.slice(at + removed);
    }, text),
  );
}
