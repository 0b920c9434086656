import type { DirectiveGroup } from '../../config/directive.ts';
import { integer, memorySize, oneOf, yesNo } from '../../config/value-types.ts';
import {
  ALLOCATOR,
  CHECKED,
  count,
  DEBUGGING,
  delay,
  FIXED,
  HIDDEN,
  inert,
  LOOKS,
  MODULES,
  PACING,
  text,
  THREADS,
} from './inert.ts';

/** Checked, stored and reported, so that files and tools made for Redis work. */
export const noEffect = {
  ioThreads: inert('io-threads', integer(1, 128), '1', THREADS, FIXED),
  ioThreadsDoReads: inert('io-threads-do-reads', yesNo, 'no', THREADS, FIXED),
  serverCpulist: inert('server_cpulist', text, '', THREADS, {
    ...FIXED,
    otherName: 'server-cpulist',
  }),
  bioCpulist: inert('bio_cpulist', text, '', THREADS, { ...FIXED, otherName: 'bio-cpulist' }),
  aofRewriteCpulist: inert('aof_rewrite_cpulist', text, '', THREADS, {
    ...FIXED,
    otherName: 'aof-rewrite-cpulist',
  }),
  bgsaveCpulist: inert('bgsave_cpulist', text, '', THREADS, {
    ...FIXED,
    otherName: 'bgsave-cpulist',
  }),
  jemallocBgThread: inert('jemalloc-bg-thread', yesNo, 'yes', ALLOCATOR),
  disableThp: inert('disable-thp', yesNo, 'yes', ALLOCATOR, FIXED),
  activeDefragMaxScanFields: inert('active-defrag-max-scan-fields', count, '1000', PACING),
  activerehashing: inert('activerehashing', yesNo, 'yes', PACING),
  dynamicHz: inert('dynamic-hz', yesNo, 'yes', PACING),
  aofRewriteIncrementalFsync: inert('aof-rewrite-incremental-fsync', yesNo, 'yes', PACING),
  rdbSaveIncrementalFsync: inert('rdb-save-incremental-fsync', yesNo, 'yes', PACING),
  loadingProcessEventsIntervalBytes: inert(
    'loading-process-events-interval-bytes',
    memorySize(1024),
    '2mb',
    PACING,
    HIDDEN,
  ),
  sanitizeDumpPayload: inert('sanitize-dump-payload', oneOf('no', 'yes', 'clients'), 'no', CHECKED),
  alwaysShowLogo: inert('always-show-logo', yesNo, 'no', LOOKS, FIXED),
  setProcTitle: inert('set-proc-title', yesNo, 'yes', LOOKS, FIXED),
  procTitleTemplate: inert(
    'proc-title-template',
    text,
    '{title} {listen-addr} {server-mode}',
    LOOKS,
  ),
  ignoreWarnings: inert('ignore-warnings', text, '', LOOKS),
  crashLogEnabled: inert('crash-log-enabled', yesNo, 'yes', DEBUGGING),
  crashMemcheckEnabled: inert('crash-memcheck-enabled', yesNo, 'yes', DEBUGGING),
  useExitOnPanic: inert('use-exit-on-panic', yesNo, 'no', DEBUGGING, HIDDEN),
  watchdogPeriod: inert('watchdog-period', count, '0', DEBUGGING, HIDDEN),
  rdbKeySaveDelay: inert('rdb-key-save-delay', delay, '0', DEBUGGING, HIDDEN),
  keyLoadDelay: inert('key-load-delay', delay, '0', DEBUGGING, HIDDEN),
  enableModuleCommand: inert(
    'enable-module-command',
    oneOf('no', 'yes', 'local'),
    'no',
    MODULES,
    FIXED,
  ),
} satisfies DirectiveGroup;
