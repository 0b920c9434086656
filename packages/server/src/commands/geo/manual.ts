import type { Manual } from '../../core/dispatch/manual.ts';

const AREA = 'O(log N+M) for M places near the area, of N.';

export const manual: Manual = () => ({
  geoadd: {
    complexity: 'O(M log N) for M places given and N in the set.',
    history: { '6.2.0': 'Takes NX, XX and CH.' },
  },
  'geopos geohash': 'O(N) for N places given.',
  geodist: 'O(1)',
  'geosearch geosearchstore': {
    complexity: AREA,
    history: { '7.0.0': 'A unit may be in upper case.' },
  },
  georadius: {
    complexity: AREA,
    history: { '6.2.0': 'COUNT takes ANY.', '7.0.0': 'A unit may be in upper case.' },
    deprecated: { since: '6.2.0', replacedBy: '`GEOSEARCH` or `GEOSEARCHSTORE`, with `BYRADIUS`' },
  },
  georadius_ro: {
    complexity: AREA,
    history: { '6.2.0': 'COUNT takes ANY.', '7.0.0': 'A unit may be in upper case.' },
    deprecated: { since: '6.2.0', replacedBy: '`GEOSEARCH` with `BYRADIUS`' },
  },
  georadiusbymember: {
    complexity: AREA,
    history: { '6.2.0': 'COUNT takes ANY.', '7.0.0': 'A unit may be in upper case.' },
    deprecated: {
      since: '6.2.0',
      replacedBy: '`GEOSEARCH` or `GEOSEARCHSTORE`, with `FROMMEMBER` and `BYRADIUS`',
    },
  },
  georadiusbymember_ro: {
    complexity: AREA,
    history: { '6.2.0': 'COUNT takes ANY.', '7.0.0': 'A unit may be in upper case.' },
    deprecated: { since: '6.2.0', replacedBy: '`GEOSEARCH` with `FROMMEMBER` and `BYRADIUS`' },
  },
});
