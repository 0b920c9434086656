export * from './errors.ts';
export * from './limits.ts';
export { JsonNode, type JsonKind } from './node.ts';
export { floatText, JsonNumber, numberText } from './text/numbers.ts';
export { quote } from './text/strings.ts';
export * from './path/index.ts';
