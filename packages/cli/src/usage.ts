export const USAGE = `Usage: tiny-redis-cli [options] [command [argument ...]]

With no command, it opens a prompt, or runs each line of standard input.

Connection
  -h <host>            Default 127.0.0.1.
  -p <port>            Default 6379.
  -s <path>            A Unix socket, in place of host and port.
  -u <url>             redis://user:password@host:port/db, or rediss:// for TLS.
  -n <db>              The database to select.
  -c                   Follow a cluster's MOVED and ASK redirects.
  -2, -3               Speak RESP2 (the default) or RESP3.
  --user <name>        The ACL user to log in as.
  -a, --pass <text>    The password. REDISCLI_AUTH keeps it out of process lists.
  --askpass            Read the password from standard input, without echo.
  --no-auth-warning    Say nothing about a password among the arguments.
  --tls                Connect over TLS.
  --cacert <file>      Trust this authority, in place of the public ones.
  --cert <file>        A client certificate.
  --key <file>         Its private key.
  --sni <name>         The server name to ask for and to check.
  --insecure           Accept any server certificate.

Commands
  -x                   Take the last argument from standard input.
  -r <times>           Repeat the command; -1 repeats for ever.
  -i <seconds>         Pause between repeats, scan steps or --stat rows.
  -e                   Stop at the first error reply, with exit code 1.
  --eval <file>        Run a Lua script: --eval file key1 key2 , arg1 arg2

Output
  --raw                Bare values. The default, unless output is a terminal.
  --no-raw             Quoted and numbered values, as on a terminal.
  --csv                Comma-separated values.
  --json               JSON. Uses RESP3 unless -2 is given.
  -d <text>            What goes between raw elements. Default: a newline.
  -D <text>            What goes after a raw reply. Default: a newline.

Jobs
  --scan               List keys.
  --bigkeys            Find the largest key of each type.
  --memkeys            Find the key of each type that takes the most memory.
  --hotkeys            Find the most used keys. Needs an LFU maxmemory-policy.
  --pattern <glob>     Limit those four to matching keys.
  --count <n>          How many keys they ask for in each step.
  --memkeys-samples <n>  --memkeys, from this many elements of a key; 0 is all.
  --hotkeys-count <n>  --hotkeys, listing this many keys (16).
  --rdb <file>         Save a snapshot of the server; - is standard output.
  --pipe               Stream standard input to the server, for bulk loading.
  --stat               Print keys, memory, clients and requests every second.
  --latency            Time PINGs: until Ctrl-C on a terminal, else for -i seconds (1).
  --help, --version
`;
