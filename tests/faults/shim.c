/* Preloaded into `mr` by the tests, to break its Nth call that changes a file.
 *
 *   FAULT_AT=N       which call, from 1
 *   FAULT_KIND=fail  it fails with "no space"; with `cut`, half of it happens and the process is killed
 *   FAULT_LOG=FILE   gets the name of each call, and the target of each rename
 *   FAULT_CALL=NAME  counts only calls of this name; with `renameat2`, every exchange of folders fails
 *   FAULT_NFS=1      folders cannot be locked or exchanged, as on NFS
 *   FAULT_PEAK=FILE  gets the greatest RSS at any write in KiB, less the program's code, when the process ends
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

static atomic_long calls, peak;
static long chosen;
static int cuts, is_nfs;
static char log_file[4096];
static const char *only_call, *peak_file;

/* Code is left out at the moment of each sample, since the kernel may take its pages back at any time. */
static void sample_data(void) {
    char line[4400], program[4096] = "";
    long kib, total = 0;
    int is_code = 0;
    FILE *maps = readlink("/proc/self/exe", program, sizeof program - 1) > 0 ? fopen("/proc/self/smaps", "r") : NULL;
    while (maps && fgets(line, sizeof line, maps)) {
        if (line[strcspn(line, "- ")] == '-') is_code = strstr(line, program) || strstr(line, ".so");
        if (!is_code && sscanf(line, "Rss: %ld", &kib) == 1) total += kib;
    }
    if (maps) fclose(maps);
    for (long seen = peak; total > seen && !atomic_compare_exchange_weak(&peak, &seen, total);) {}
}

/* An exchange of two folders does not go through the C library, so the kernel has to refuse it. */
static void refuse_exchanges(int cause) {
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_renameat2, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[4])),
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, RENAME_EXCHANGE, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | cause),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter)) abort();
}

__attribute__((constructor)) static void read_orders(void) {
    const char *at = getenv("FAULT_AT"), *kind = getenv("FAULT_KIND"), *log = getenv("FAULT_LOG");
    chosen = at ? atol(at) : 0;
    cuts = kind && strcmp(kind, "cut") == 0;
    is_nfs = getenv("FAULT_NFS") != NULL;
    only_call = getenv("FAULT_CALL");
    peak_file = getenv("FAULT_PEAK");
    snprintf(log_file, sizeof log_file, "%s", log ? log : "");
    if (is_nfs) refuse_exchanges(EINVAL);
    if (only_call && strcmp(only_call, "renameat2") == 0) refuse_exchanges(ENOSPC);
    /* The commands of a pipe job are not under test. */
    unsetenv("LD_PRELOAD");
}

__attribute__((destructor)) static void report_peak(void) {
    FILE *file = peak_file ? fopen(peak_file, "w") : NULL;
    if (file) fprintf(file, "%ld\n", (long)peak);
    if (file) fclose(file);
}

static int is_chosen(const char *call, const char *path) {
    if (only_call && strcmp(only_call, call) != 0) return 0;
    if (*log_file) {
        char line[4200];
        int log = open(log_file, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
        syscall(SYS_write, log, line, snprintf(line, sizeof line, "%s %.4096s\n", call, path));
        syscall(SYS_close, log);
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
    if (peak_file) sample_data();
    if (fd > 2 && fstat(fd, &file) == 0 && S_ISREG(file.st_mode) && is_chosen("write", "")) {
        syscall(SYS_write, fd, bytes, len / 2);
        return fault();
    }
    return syscall(SYS_write, fd, bytes, len);
}

ssize_t writev(int fd, const struct iovec *pieces, int count) {
    while (count > 1 && pieces->iov_len == 0) pieces++, count--;
    return write(fd, pieces->iov_base, pieces->iov_len);
}

ssize_t pwritev(int fd, const struct iovec *pieces, int count, off_t at) {
    return lseek(fd, at, SEEK_SET) < 0 ? -1 : writev(fd, pieces, count);
}

int rename(const char *from, const char *to) {
    return is_chosen("rename", to) ? fault() : renameat(AT_FDCWD, from, AT_FDCWD, to);
}

/* NFS reports a full disk here. The file then lacks its end, and the descriptor is gone all the same. */
int close(int fd) {
    struct stat file;
    int is_written = fstat(fd, &file) == 0 && S_ISREG(file.st_mode) && file.st_size > 0
                     && (fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDONLY;
    if (!is_written || !is_chosen("close", "")) return syscall(SYS_close, fd);
    if (!cuts) syscall(SYS_ftruncate, fd, file.st_size / 2);
    syscall(SYS_close, fd);
    return fault();
}

int flock(int fd, int operation) {
    struct stat file;
    if (is_nfs && fstat(fd, &file) == 0 && S_ISDIR(file.st_mode)) return errno = EBADF, -1;
    return syscall(SYS_flock, fd, operation);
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
