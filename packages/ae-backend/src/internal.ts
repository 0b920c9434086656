export * from './index.js';
export { openNativeBackend } from './native-backend.js';
