import { JsonNode } from './node.ts';
import { parseJson } from './text/parser.ts';
import { decodeUtf8, utf8Of } from './text/strings.ts';
import { JsonWriter } from './writer.ts';

/**
 * The text that JSON.GET would give for what JSON.SET was given. With an `indent`, each item is on a
 * line of its own. Throws an error that says where the text is wrong.
 */
export function formatJson(text: string, indent = ''): string {
  const format = { indent: utf8Of(indent), newline: utf8Of('\n'), space: utf8Of(' ') };
  const writer = new JsonWriter(indent === '' ? undefined : format);
  return decodeUtf8(writer.value(JsonNode.over(parseJson(utf8Of(text)))).finish());
}
