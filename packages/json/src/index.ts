export { formatJson } from './format.ts';
