import { generateModule } from './generate-module.js';

generateModule();
