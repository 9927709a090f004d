/* A UVC webcam that exists only inside a process that preloads this library. See README.md.
 * A handle is an eventfd, readable when VIDIOC_DQBUF would not block: select and poll just work. */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <jpeglib.h>

#include "state.h"
#include "controls.h"
#include "images.h"
#include "streaming.h"
#include "requests.h"

__attribute__((constructor)) static void plug_in(void) {
    const char *formats = getenv("FAKE_CAMERA_FORMATS") ?: "YUYV,MJPG";
    for (size_t i = 0, n = 0; i < sizeof ALL_MODES / sizeof *ALL_MODES; i++)
        if (memmem(formats, strlen(formats), ALL_MODES[i].format, 3)) modes[n++] = &ALL_MODES[i];
    if ((mode = modes[0])) rate = mode->rates[0];
    reset_controls();
    born = now();
}

/* The C library's calls that this library stands in for. */

static int node(const char *path, const char *pattern) {
    char name[64];
    if (!path || !strstr(path, "/video") || !present()) return NONE;
    for (int i = 0; i < 2; i++) {
        snprintf(name, sizeof name, pattern, first_node() + i);
        if (!strcmp(path, name)) return VIDEO + i;
    }
    return NONE;
}
static int device(const char *path) { return node(path, "/dev/video%d"); }
static int name_file(const char *path) { return node(path, "/sys/class/video4linux/video%d/name"); }
static const char *stand_in(const char *p) { return device(p) || name_file(p) ? "/dev/null" : p; }

int open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int permissions = va_arg(rest, int), kind = device(path), fd;
    va_end(rest);
    if (name_file(path)) {
        fd = memfd_create("name", MFD_CLOEXEC);
        return pwrite(fd, NAME "\n", sizeof NAME, 0) < 0 ? -1 : fd;
    }
    if (!kind) return REAL(open)(path, flags, permissions);
    if (option("FORBIDDEN")) return fail(EACCES);
    if ((fd = eventfd(1, EFD_NONBLOCK | EFD_CLOEXEC)) < 0) return -1;
    if (fd >= MOST_FDS) return close(fd), fail(EMFILE);
    handles[fd] = kind;
    return fd;
}
int open64(const char *, int, ...) __attribute__((alias("open")));

int close(int fd) {
    if (handle(fd)) {
        pthread_mutex_lock(&lock);
        if (owner == fd) release();
        handles[fd] = NONE;
        pthread_mutex_unlock(&lock);
    }
    return REAL(close)(fd);
}

int ioctl(int fd, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *arg = va_arg(rest, void *);
    va_end(rest);
    if (!handle(fd) || _IOC_TYPE(request) != 'V') return REAL(ioctl)(fd, request, arg);
    pthread_mutex_lock(&lock);
    int error = answer(fd, request, arg);
    pthread_mutex_unlock(&lock);
    if (error == EBUSY) NOTE("request %d refused: busy", (int)_IOC_NR(request));
    return error ? fail(error) : 0;
}

void *mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset) {
    static __typeof__(&mmap) real;
    if (!real) real = REAL(mmap);
    return real(address, length, protection, flags, handle(fd) ? memory_fd : fd, offset);
}
void *mmap64(void *, size_t, int, int, int, off64_t) __attribute__((alias("mmap")));

int access(const char *path, int how) {
    if (device(path) && how != F_OK && option("FORBIDDEN")) return fail(EACCES);
    return REAL(access)(stand_in(path), how);
}

int __xstat(int, const char *, struct stat *);  /* what programs built for an older glibc call */
int __xstat(int version, const char *p, struct stat *s) { (void)version; return stat(p, s); }
int stat(const char *p, struct stat *s) { return REAL(stat)(stand_in(p), s); }
int stat64(const char *p, struct stat64 *s) { return REAL(stat64)(stand_in(p), s); }
int lstat64(const char *p, struct stat64 *s) { return REAL(lstat64)(stand_in(p), s); }

DIR *opendir(const char *path) {
    DIR *listing = REAL(opendir)(path);
    if (!strcmp(path, "/dev") || !strcmp(path, "/dev/")) dev_listing = listing, dev_listed = 0;
    else if (listing == dev_listing) dev_listing = NULL;
    return listing;
}

struct dirent64 *readdir64(DIR *listing) {
    static __thread struct dirent64 entry = {.d_ino = 1, .d_type = DT_CHR};
    if (listing != dev_listing || dev_listed == 2 || !present()) return REAL(readdir64)(listing);
    snprintf(entry.d_name, sizeof entry.d_name, "video%d", first_node() + dev_listed++);
    return &entry;
}
struct dirent *readdir(DIR *) __attribute__((alias("readdir64")));
