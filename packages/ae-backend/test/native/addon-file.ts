import { fileURLToPath } from 'node:url';
import type { BackendName } from '../../src/index.js';

const report = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
const musl = process.platform === 'linux' && !report.header.glibcVersionRuntime;

/** An addon's place within a package. */
export const addonSubpath = (name: BackendName) =>
  `prebuilds/${process.platform}-${process.arch}/${name}${musl ? '.musl' : ''}.node`;

/** Where the build puts this machine's addon. */
export const addonFile = (name: BackendName) =>
  fileURLToPath(new URL(`../../../ae-backend-${name}/${addonSubpath(name)}`, import.meta.url));
