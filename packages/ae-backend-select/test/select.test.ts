import { describeNativeBackend } from '../../ae-backend/test/native.js';
import { createBackend } from '../src/index.js';

describeNativeBackend('select', createBackend);
