import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'bf.add bf.exists': 'O(L K) for L sub-filters of K hashes.',
  'bf.madd bf.insert bf.mexists': 'O(L K) for each item, with L sub-filters of K hashes.',
  'bf.card bf.info bf.debug cf.info cf.count cf.exists': 'O(L) for L sub-filters.',
  'bf.reserve cf.reserve cf.debug': 'O(1)',
  'bf.scandump bf.loadchunk cf.scandump cf.loadchunk': 'O(N) for a chunk of N bytes.',
  'cf.add cf.addnx': 'O(L + I) for L sub-filters and a MAXITERATIONS of I.',
  'cf.insert cf.insertnx': 'O(L + I) for each item, with L sub-filters and a MAXITERATIONS of I.',
  'cf.mexists': 'O(L) for each item, with L sub-filters.',
  'cf.del': 'O(L) for L sub-filters, and now and then that of CF.COMPACT.',
  'cf.compact': 'O(N L) for N slots in L sub-filters.',
});
