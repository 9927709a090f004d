/* Answers V4L2's requests, each with 0 or an errno. Part of fake_camera.c. */

/* The size that overlaps most. An unknown format becomes the default one, with no error. */
static const Mode *nearest_mode(const struct v4l2_pix_format *want) {
    const Mode *best = modes[0];
    long least = INT64_MAX;
    for (const Mode **m = modes; *m; m++) {
        long w = (*m)->width, h = (*m)->height, ww = want->width, wh = want->height;
        long distance = w * h + ww * wh - 2 * MIN(w, ww) * MIN(h, wh);
        if (fourcc(*m) != want->pixelformat) distance += is(*m, modes[0]->format) ? 1L << 40 : 1L << 50;
        if (distance < least) least = distance, best = *m;
    }
    return best;
}

static unsigned nearest_rate(struct v4l2_fract interval) {
    double wanted = interval.denominator ? (double)interval.numerator / interval.denominator : 0;
    const unsigned *r = mode->rates;
    while (r[1] && wanted > (1.0 / r[0] + 1.0 / r[1]) / 2) r++;
    return *r;
}

static int enumerate(unsigned request, void *arg) {
    struct v4l2_fmtdesc *format = arg;
    struct v4l2_frmsizeenum *size = arg;
    struct v4l2_frmivalenum *interval = arg;
    unsigned seen = 0;
    for (const Mode **each = modes, *m; (m = *each); each++) {
        if (request == VIDIOC_ENUM_FMT) {
            if (format->type != V4L2_BUF_TYPE_VIDEO_CAPTURE) break;
            if ((each > modes && is(each[-1], m->format)) || seen++ != format->index) continue;
            format->pixelformat = fourcc(m);
            format->flags = is(m, "MJPG") ? V4L2_FMT_FLAG_COMPRESSED : 0;
            strcpy((char *)format->description, m->format);
        } else if (request == VIDIOC_ENUM_FRAMESIZES) {
            if (size->pixel_format != fourcc(m) || seen++ != size->index) continue;
            size->type = V4L2_FRMSIZE_TYPE_DISCRETE;
            size->discrete = (struct v4l2_frmsize_discrete){m->width, m->height};
        } else {
            if (interval->pixel_format != fourcc(m) || interval->width != m->width ||
                interval->height != m->height || interval->index > 3 || !m->rates[interval->index])
                continue;
            interval->type = V4L2_FRMIVAL_TYPE_DISCRETE;
            interval->discrete = (struct v4l2_fract){1, m->rates[interval->index]};
        }
        return 0;
    }
    return EINVAL;
}

static int answer(int fd, unsigned request, void *arg) {
    struct v4l2_format *format = arg;
    struct v4l2_streamparm *parm = arg;
    struct v4l2_requestbuffers *wanted = arg;
    struct v4l2_buffer *b = arg;
    int taken = option("BUSY") || (owner >= 0 && owner != fd);
    pthread_t thread;
    if (handle(fd) == UNPLUGGED) return ENODEV;
    if (request == VIDIOC_QUERYCAP) {
        unsigned common = V4L2_CAP_STREAMING | V4L2_CAP_EXT_PIX_FORMAT;
        *(struct v4l2_capability *)arg = (struct v4l2_capability){
            .driver = "uvcvideo", .card = NAME, .bus_info = "usb-fake-1", .version = 6 << 16,
            .capabilities = common | V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_META_CAPTURE | V4L2_CAP_DEVICE_CAPS,
            .device_caps = common | (handle(fd) == VIDEO ? V4L2_CAP_VIDEO_CAPTURE : V4L2_CAP_META_CAPTURE)};
        return 0;
    }
    if (handle(fd) == METADATA) return request == VIDIOC_G_FMT || request == VIDIOC_S_FMT ? EINVAL : ENOTTY;
    switch (request) {
    case VIDIOC_ENUM_FMT: case VIDIOC_ENUM_FRAMESIZES: case VIDIOC_ENUM_FRAMEINTERVALS:
        return enumerate(request, arg);
    case VIDIOC_ENUMINPUT:
        if (*(int *)arg) return EINVAL;
        *(struct v4l2_input *)arg = (struct v4l2_input){.name = "Camera 1", .type = V4L2_INPUT_TYPE_CAMERA};
        return 0;
    case VIDIOC_G_INPUT: return *(int *)arg = 0;
    case VIDIOC_S_INPUT: return *(int *)arg ? EINVAL : 0;
    case VIDIOC_QUERYCTRL: return EINVAL;
    case VIDIOC_G_CTRL: case VIDIOC_S_CTRL: return control(request, arg);
    case VIDIOC_G_FMT: case VIDIOC_TRY_FMT: case VIDIOC_S_FMT:
        if (format->type != V4L2_BUF_TYPE_VIDEO_CAPTURE) return EINVAL;
        if (request == VIDIOC_S_FMT) {
            if (taken || buffer_count) return EBUSY;
            const char *refused = getenv("FAKE_CAMERA_REFUSE");
            if (refused && strstr(refused, nearest_mode(&format->fmt.pix)->format)) return EIO;
            owner = fd, mode = nearest_mode(&format->fmt.pix), rate = mode->rates[0];
        }
        format->fmt.pix = layout(request == VIDIOC_TRY_FMT ? nearest_mode(&format->fmt.pix) : mode);
        return 0;
    case VIDIOC_S_PARM:
        if (taken || streaming) return EBUSY;
        owner = fd, rate = nearest_rate(parm->parm.capture.timeperframe);
        /* fall through */
    case VIDIOC_G_PARM:
        parm->parm.capture = (struct v4l2_captureparm){
            .capability = V4L2_CAP_TIMEPERFRAME, .timeperframe = {1, rate}};
        return 0;
    case VIDIOC_REQBUFS:
        if (wanted->memory != V4L2_MEMORY_MMAP) return EINVAL;
        if (taken || streaming) return EBUSY;
        if (!memory) {
            memory_fd = memfd_create("fake-camera", MFD_CLOEXEC);
            if (ftruncate(memory_fd, MOST_BUFFERS * SLOT)) return ENOMEM;
            memory = mmap(NULL, MOST_BUFFERS * SLOT, PROT_WRITE, MAP_SHARED, memory_fd, 0);
        }
        release();
        if ((buffer_count = wanted->count = MIN(wanted->count, MOST_BUFFERS))) owner = fd;
        return 0;
    case VIDIOC_QUERYBUF: case VIDIOC_QBUF:
        if (taken) return EBUSY;
        if (b->index >= buffer_count) return EINVAL;
        *b = buffer(b->index);
        if (request == VIDIOC_QUERYBUF) return 0;
        if (holds(&empty, b->index) || holds(&filled, b->index)) return EINVAL;
        empty.items[empty.count++] = *b;
        return 0;
    case VIDIOC_DQBUF:
        if (taken || !streaming) return taken ? EBUSY : EINVAL;
        if (!filled.count) return EAGAIN;
        struct v4l2_buffer next = pop(&filled);
        set_ready(fd, filled.count);
        if (is_nth("IO_ERROR", next.sequence)) return EIO;  /* and the buffer stays dequeued */
        *b = next;
        return 0;
    case VIDIOC_STREAMON:
        if (taken || !buffer_count) return taken ? EBUSY : EINVAL;
        if (streaming) return 0;
        if (option("NO_BANDWIDTH") && !is(mode, "MJPG")) return ENOSPC;
        NOTE("stream on: %s %ux%u at %u", mode->format, mode->width, mode->height, rate);
        streaming = 1;
        set_ready(fd, 0);
        return pthread_create(&thread, NULL, sensor, (void *)++generation) ?: pthread_detach(thread);
    case VIDIOC_STREAMOFF:
        if (taken) return EBUSY;
        stop_stream();
        return 0;
    }
    return ENOTTY;
}
