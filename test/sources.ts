import { join } from 'node:path';
import ts from 'typescript';
import { root } from './tarballs.ts';

const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);

/** Every source file, and the options that resolve sibling packages to their sources. */
export const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
