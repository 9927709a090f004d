/* The sensor's thread and its buffers. Callers hold the lock. Part of fake_camera.c. */

static struct v4l2_buffer pop(Queue *q) {
    struct v4l2_buffer first = q->items[0];
    memmove(q->items, q->items + 1, --q->count * sizeof first);
    return first;
}

static int holds(const Queue *q, unsigned index) {
    for (int i = 0; i < q->count; i++) if (q->items[i].index == index) return 1;
    return 0;
}

/* As in the kernel, a handle that is not streaming polls as ready, and the call then fails. */
static void set_ready(int fd, int ready) {
    eventfd_t ignored;
    if (ready) eventfd_write(fd, 1); else eventfd_read(fd, &ignored);
}

static void stop_stream(void) {
    if (streaming) NOTE("stream off after %u frames; %u found no buffer", frames, lost);
    generation++;
    streaming = empty.count = filled.count = 0;
    if (owner >= 0) set_ready(owner, 1);
}

static void release(void) { stop_stream(); buffer_count = 0; owner = -1; }

static void unplug(void) {
    NOTE("unplugged after %u frames", frames);
    release();
    for (int fd = 0; fd < MOST_FDS; fd++) if (handles[fd]) handles[fd] = UNPLUGGED;
    absent_until = now() + (option("REPLUG") ?: 1e9);
    mode = modes[0], rate = mode->rates[0];
    reset_controls();
}

static void *sensor(void *stream) {
    uint8_t *image = malloc(SLOT);
    pthread_mutex_lock(&lock);
    const Mode *m = mode;
    double period = 1 / MIN(rate, option("REAL_RATE") ?: rate), due = now() + option("SLOW_START");
    for (unsigned sequence = 0, dark = option("DARK"); generation == (uintptr_t)stream; sequence++) {
        unsigned number = frames, size = 0;
        int gain = sequence < dark ? 256 * sequence / dark : (unsigned)expose(number);
        pthread_mutex_unlock(&lock);
        due += period;
        struct timespec until = {due, (due - (long)due) * 1e9};
        while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR) {}
        /* A starved sensor skips a frame, and keeps its clock. */
        if (now() < due + 2 * period && !is_nth("SKIP", number))
            size = (is(m, "MJPG") ? fill_jpeg : fill_raw)(image, m, number, (uint64_t)(due * 1e3), gain);
        pthread_mutex_lock(&lock);
        if (generation != (uintptr_t)stream) break;
        frames++;
        lost += size && !empty.count;
        if (size && empty.count) {  /* with no buffer queued, the frame is lost */
            struct v4l2_buffer b = pop(&empty);
            int torn = is_nth("TORN", number), turn = torn ? number / (unsigned)option("TORN") % 3 : 0;
            memcpy(memory + b.m.offset, image, torn ? size / 2 : size);
            b.bytesused = torn && turn != 1 ? size / 2 : size, b.sequence = sequence;
            if (torn && turn != 2) b.flags |= V4L2_BUF_FLAG_ERROR;
            b.timestamp = (struct timeval){until.tv_sec, until.tv_nsec / 1000};
            filled.items[filled.count++] = b;
            set_ready(owner, 1);
        }
        if (frames == option("UNPLUG")) unplug();
        if (frames == option("STALL")) {
            NOTE("stalled after %u frames", frames);
            if (!option("STALL_FOR")) break;  /* until the stream is started again */
            due += option("STALL_FOR");
        }
    }
    pthread_mutex_unlock(&lock);
    free(image);
    return NULL;
}

static struct v4l2_buffer buffer(unsigned index) {
    return (struct v4l2_buffer){
        .index = index, .type = V4L2_BUF_TYPE_VIDEO_CAPTURE, .memory = V4L2_MEMORY_MMAP,
        .flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC, .field = V4L2_FIELD_NONE,
        .m.offset = index * SLOT, .length = layout(mode).sizeimage};
}
