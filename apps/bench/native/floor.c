// The least that a server can do for a GET: one read, and one write of fixed bytes. It parses
// nothing and stores nothing, so what it costs is what the kernel costs. Linux only.
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#define INPUT_BYTES 16384
#define MOST_EVENTS 128
#define REPLIES_AT_ONCE 1024
#define LENGTH(text) (sizeof(text) - 1)

// As long as the values that the servers hold.
static const char REPLY[] = "$32\r\nv000000000000xxxxxxxxxxxxxxxxxxx\r\n";
// The load sends each of these by itself, before and after its GETs.
static const char PING[] = "*1\r\n$4\r\nPING\r\n";
static const char QUIT[] = "*1\r\n$4\r\nQUIT\r\n";

static char replies[REPLIES_AT_ONCE * LENGTH(REPLY)];

static int checked(int result, const char *call) {
  if (result >= 0) return result;
  perror(call);
  exit(1);
}

static int send_all(int fd, const char *bytes, size_t length) {
  while (length > 0) {
    ssize_t written = write(fd, bytes, length);
    if (written < 0) return 0;
    bytes += written;
    length -= (size_t)written;
  }
  return 1;
}

// Returns whether the connection stays open.
static int answer(int fd) {
  static char input[INPUT_BYTES];
  ssize_t length = read(fd, input, sizeof input);
  if (length <= 0) return 0;
  if (length == LENGTH(PING) && memcmp(input, PING, LENGTH(PING)) == 0) {
    return send_all(fd, "+PONG\r\n", 7);
  }
  if (length == LENGTH(QUIT) && memcmp(input, QUIT, LENGTH(QUIT)) == 0) {
    send_all(fd, "+OK\r\n", 5);
    return 0;
  }
  // A request begins with a star, and the load's keys have none.
  size_t requests = 0;
  const char *end = input + length;
  for (const char *at = input; (at = memchr(at, '*', (size_t)(end - at))); at++) requests++;
  return requests <= REPLIES_AT_ONCE && send_all(fd, replies, requests * LENGTH(REPLY));
}

static void watch(int poller, int fd) {
  struct epoll_event event = {.events = EPOLLIN, .data.fd = fd};
  checked(epoll_ctl(poller, EPOLL_CTL_ADD, fd, &event), "epoll_ctl");
}

static int listen_on(int port) {
  int fd = checked(socket(AF_INET, SOCK_STREAM, 0), "socket");
  int on = 1;
  // Accepted sockets inherit it.
  checked(setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on), "setsockopt");
  struct sockaddr_in address = {
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  checked(bind(fd, (struct sockaddr *)&address, sizeof address), "bind");
  checked(listen(fd, SOMAXCONN), "listen");
  return fd;
}

int main(int argc, char **argv) {
  if (argc < 3 || strcmp(argv[1], "--port") != 0) {
    fputs("Usage: floor --port PORT\n", stderr);
    return 2;
  }
  signal(SIGPIPE, SIG_IGN);
  for (size_t at = 0; at < sizeof replies; at += LENGTH(REPLY)) {
    memcpy(replies + at, REPLY, LENGTH(REPLY));
  }
  int listener = listen_on(atoi(argv[2]));
  int poller = checked(epoll_create1(0), "epoll_create1");
  watch(poller, listener);
  for (;;) {
    struct epoll_event events[MOST_EVENTS];
    int count = epoll_wait(poller, events, MOST_EVENTS, -1);
    if (count < 0 && errno == EINTR) continue;
    checked(count, "epoll_wait");
    for (int i = 0; i < count; i++) {
      int fd = events[i].data.fd;
      if (fd == listener) watch(poller, checked(accept(listener, NULL, NULL), "accept"));
      else if (!answer(fd)) close(fd);
    }
  }
}
