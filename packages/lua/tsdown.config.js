import { library } from '../../tsdown.base.js';
import { generateModule } from './scripts/generate-module.js';

generateModule();

export default library(['src/index.ts', 'src/internal.ts']);
