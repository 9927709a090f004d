/* Exposure, gain and white balance, with --controls. Callers hold the lock. Part of fake_camera.c. */

enum { AUTO_EXPOSURE, EXPOSURE, MAY_SLOW_DOWN, GAIN, AUTO_WHITE, TEMPERATURE, CONTROLS };
static const struct { unsigned id; const char *name; int first, most; } CONTROL[CONTROLS] = {
    {V4L2_CID_EXPOSURE_AUTO, "auto_exposure", V4L2_EXPOSURE_APERTURE_PRIORITY, 3},
    {V4L2_CID_EXPOSURE_ABSOLUTE, "exposure", 60, 256},
    {V4L2_CID_EXPOSURE_AUTO_PRIORITY, "may_slow_down", 1, 1},
    {V4L2_CID_GAIN, "gain", 10, 255},
    {V4L2_CID_AUTO_WHITE_BALANCE, "auto_white", 1, 1},
    {V4L2_CID_WHITE_BALANCE_TEMPERATURE, "temperature", 4000, 6500},
};
static int written[CONTROLS], chosen[CONTROLS];  /* by the program, and by the camera */

static void reset_controls(void) {
    for (int i = 0; i < CONTROLS; i++) written[i] = chosen[i] = CONTROL[i].first;
}

static int is_automatic(int control) {
    if (control == TEMPERATURE) return written[AUTO_WHITE];
    return (control == EXPOSURE || control == GAIN) && written[AUTO_EXPOSURE] != V4L2_EXPOSURE_MANUAL;
}

static int in_force(int control) { return (is_automatic(control) ? chosen : written)[control]; }

/* One frame's step of the automatics. Returns the image's brightness, of 256. */
static int expose(unsigned number) {
    if (!option("CONTROLS")) return 256;
    int intruder = option("INTRUDER") && number >= option("INTRUDER");
    int wanted[CONTROLS] = {[EXPOSURE] = intruder ? 100 : 200, [GAIN] = 40, [TEMPERATURE] = 5200};
    for (int i = 0; i < CONTROLS; i++)
        if (is_automatic(i)) chosen[i] = wanted[i] - (wanted[i] - chosen[i]) * 2 / 3;
    return in_force(EXPOSURE);
}

static void report_controls(void) {
    FILE *report = getenv("FAKE_CAMERA_REPORT") ? fopen(getenv("FAKE_CAMERA_REPORT"), "a") : NULL;
    if (!report) return;
    for (int i = 0; i < CONTROLS; i++)
        fprintf(report, "%s=%d%c", CONTROL[i].name, written[i], i + 1 < CONTROLS ? ' ' : '\n');
    fclose(report);
}

static int control(unsigned request, struct v4l2_control *c) {
    int i = 0;
    while (i < CONTROLS && CONTROL[i].id != c->id) i++;
    if (i == CONTROLS || !option("CONTROLS") || (i >= AUTO_WHITE && option("NO_WHITE_BALANCE")))
        return EINVAL;
    if (request == VIDIOC_G_CTRL)
        return c->value = option("STALE_CONTROLS") ? written[i] : in_force(i), 0;
    if (is_automatic(i)) return EACCES;
    if (i == AUTO_EXPOSURE && c->value != V4L2_EXPOSURE_MANUAL && c->value != CONTROL[i].first)
        return EINVAL;
    written[i] = c->value = MIN(c->value, CONTROL[i].most);
    report_controls();
    return 0;
}
