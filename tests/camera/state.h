/* The mock's modes, options and state. Part of fake_camera.c. */

#define FROM(library, name) ((__typeof__(&name))dlsym(library, #name))
#define REAL(name) FROM(RTLD_NEXT, name)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define NOTE(format, ...) \
    (void)(option("LOG") && dprintf(2, "[camera %.2f] " format "\n", now() - born, __VA_ARGS__))
#define NAME "Fake UVC Camera"

enum { MOST_FDS = 1024, MOST_BUFFERS = 32, SLOT = 5 << 20 };
enum { NONE, VIDEO, METADATA, UNPLUGGED };  /* what a path or a handle stands for */
typedef struct { char format[5]; unsigned width, height, rates[4]; } Mode;
typedef struct { int count; struct v4l2_buffer items[MOST_BUFFERS]; } Queue;

static const Mode ALL_MODES[] = {
    {"YUYV", 640, 480, {30, 15, 5}}, {"YUYV", 320, 240, {30, 15}},
    {"YUYV", 1280, 720, {10, 5}},    {"YUYV", 1920, 1080, {5}},
    {"MJPG", 640, 480, {30, 15}},    {"MJPG", 320, 240, {30, 15}},
    {"MJPG", 1280, 720, {60, 30}},   {"MJPG", 1920, 1080, {30, 15}},
    {"GREY", 640, 360, {30, 15}},    {"Y16 ", 160, 120, {9}}, {"Y16 ", 640, 512, {30}},
    {"NV12", 1920, 1080, {60, 30}},  {"NV12", 1280, 720, {60, 30}}, {"Z16 ", 640, 480, {30}},
};
static const Mode *modes[sizeof ALL_MODES / sizeof *ALL_MODES + 1], *mode;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char handles[MOST_FDS];
static int owner = -1, memory_fd = -1, streaming;
static unsigned rate, buffer_count;
static unsigned frames, lost;                /* both count on through restarts */
static uintptr_t generation;                 /* of the stream: an older sensor thread ends */
static uint8_t *memory;
static Queue empty, filled;
static double born, absent_until;
static __thread DIR *dev_listing;
static __thread int dev_listed;

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + t.tv_nsec / 1e9;
}

static double option(const char *name) {
    char variable[64];
    snprintf(variable, sizeof variable, "FAKE_CAMERA_%s", name);
    return getenv(variable) ? atof(getenv(variable)) : 0;
}

static int is_nth(const char *name, unsigned number) {
    unsigned every = option(name);
    return every && number % every == every - 1;
}

static int fail(int error) { errno = error; return -1; }
static int is(const Mode *m, const char *format) { return !strncmp(m->format, format, 4); }
static int is_16_bit(const Mode *m) { return is(m, "Y16 ") || is(m, "Z16 "); }
static uint32_t fourcc(const Mode *m) { uint32_t c; memcpy(&c, m->format, 4); return c; }
static int present(void) { return mode && now() >= absent_until; }
static int first_node(void) { return absent_until ? option("REPLUG_AS") : 0; }
static int handle(int fd) { return fd >= 0 && fd < MOST_FDS ? handles[fd] : NONE; }
