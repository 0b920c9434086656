export { openNativeBackend } from './native-backend.js';
