import { createEventLoop, NO_MORE } from '@tiny-redis/ae-core';

const loop = createEventLoop();

const watchdog = loop.createTimeEvent(
  60_000,
  () => {
    console.log('too slow');
    return NO_MORE;
  },
  () => console.log('watchdog finalized'),
);

let ticks = 0;
loop.createTimeEvent(10, () => {
  console.log(`tick ${++ticks}`);
  if (ticks < 3) return 10;
  loop.deleteTimeEvent(watchdog);
  return NO_MORE;
});

// The process exits once the loop has no event left.
loop.attach();
