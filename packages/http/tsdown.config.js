import { library } from '../../tsdown.base.js';
import { generatePage } from './scripts/generate-page.js';

generatePage();

export default library(['src/index.ts', 'src/internal.ts']);
