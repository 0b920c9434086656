import { describeBackend } from '../../ae-backend/test/conformance.ts';
import { createBackend } from '../src/index.ts';

describeBackend('node', createBackend);
