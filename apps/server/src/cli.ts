import * as cli from '@tiny-redis/cli/internal';

void cli.main(process.argv.slice(2)).then((status) => {
  process.exitCode = status;
});
