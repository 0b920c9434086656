export { decode, Decoder, type DecoderOptions } from './decoder.ts';
export { encode, encodeCommand, encodeFrame, type EncodeOptions } from './encode.ts';
export type { Encodable } from './frame-of.ts';
export { ProtocolError } from './protocol-error.ts';
export { RequestDecoder, type RequestDecoderOptions } from './request-decoder.ts';
export { Attributed, type Frame, Push, ReplyError, type Value } from './values.ts';
