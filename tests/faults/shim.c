/* Preloaded into `mr` by the tests, to break its Nth call that changes a file.
 *
 *   FAULT_AT=N       which call, from 1
 *   FAULT_KIND=fail  it fails with "no space"; with `cut`, half of it happens and the process is killed
 *   FAULT_LOG=FILE   gets the name of each call, and the target of each rename
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static atomic_long calls;
static long chosen;
static int cuts;
static char log_file[4096];

__attribute__((constructor)) static void read_orders(void) {
    const char *at = getenv("FAULT_AT"), *kind = getenv("FAULT_KIND"), *log = getenv("FAULT_LOG");
    chosen = at ? atol(at) : 0;
    cuts = kind && strcmp(kind, "cut") == 0;
    snprintf(log_file, sizeof log_file, "%s", log ? log : "");
    /* The commands of a pipe job are not under test. */
    unsetenv("LD_PRELOAD");
}

static int is_chosen(const char *call, const char *path) {
    if (*log_file) {
        char line[4200];
        int log = open(log_file, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
        syscall(SYS_write, log, line, snprintf(line, sizeof line, "%s %.4096s\n", call, path));
        close(log);
    }
    return ++calls == chosen;
}

static int fault(void) {
    if (cuts) kill(getpid(), SIGKILL);
    errno = ENOSPC;
    return -1;
}

ssize_t write(int fd, const void *bytes, size_t len) {
    struct stat file;
    if (fd > 2 && fstat(fd, &file) == 0 && S_ISREG(file.st_mode) && is_chosen("write", "")) {
        syscall(SYS_write, fd, bytes, len / 2);
        return fault();
    }
    return syscall(SYS_write, fd, bytes, len);
}

int rename(const char *from, const char *to) {
    return is_chosen("rename", to) ? fault() : renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int mkdir(const char *path, mode_t mode) {
    return is_chosen("mkdir", path) ? fault() : mkdirat(AT_FDCWD, path, mode);
}

int unlink(const char *path) {
    return is_chosen("unlink", path) && cuts ? fault() : unlinkat(AT_FDCWD, path, 0);
}

int fsync(int fd) {
    return is_chosen("fsync", "") ? fault() : syscall(SYS_fsync, fd);
}
