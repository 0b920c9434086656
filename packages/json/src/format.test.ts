import { expect, test } from 'vitest';
import { formatJson } from './index.ts';

test('text is made compact, indented or refused', () => {
  expect(formatJson('{ "2": 1.50, "1": "\\u00e9" }')).toBe('{"2":1.5,"1":"é"}');
  expect(formatJson('{"a":[1]}', '  ')).toBe('{\n  "a": [\n    1\n  ]\n}');
  expect(() => formatJson('[1,]')).toThrow('trailing comma at line 1 column 4');
});
