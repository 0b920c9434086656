import { main } from '@tiny-redis/cli/internal';

void main(process.argv.slice(2)).then((status) => {
  process.exitCode = status;
});
