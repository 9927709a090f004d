/* Draws and encodes the frames. Part of fake_camera.c. */

static struct v4l2_pix_format layout(const Mode *m) {
    unsigned line = m->width * (is(m, "GREY") || is(m, "NV12") ? 1 : 2) + option("PADDING");
    return (struct v4l2_pix_format){
        .width = m->width, .height = m->height, .pixelformat = fourcc(m), .field = V4L2_FIELD_NONE,
        .bytesperline = is(m, "MJPG") ? 0 : line, .priv = V4L2_PIX_FMT_PRIV_MAGIC,
        .colorspace = option("JPEG_COLORSPACE") ? V4L2_COLORSPACE_JPEG : V4L2_COLORSPACE_SRGB,
        .quantization = option("FULL_RANGE") ? V4L2_QUANTIZATION_FULL_RANGE : V4L2_QUANTIZATION_DEFAULT,
        .sizeimage = line * m->height * (is(m, "NV12") ? 3 : 2) / 2};
}

enum { TINT_CB = 90, TINT_CR = 180 };  /* orange */
static int is_scene(int y, int h) { return y * 12 / h >= 3 && y * 12 / h < 11; }

/* One row of full-range grey levels. README.md describes the bands. */
static void draw_row(uint8_t *row, int y, int w, int h, uint32_t number, uint32_t ms, int gain) {
    int band = y * 12 / h, centre = w / 4 + number * 4 % (w / 2), dy = y - h * 5 / 8;
    uint32_t bits = band == 1 ? ms : number;
    if (!is_scene(y, h)) {
        for (int block = 0; block < 32; block++) {
            int grey = band == 2 ? block / 2 * 17 : bits >> (31 - block) & 1 ? 255 : 0;
            memset(row + block * w / 32, grey * gain >> 8, w / 32);
        }
        return;
    }
    for (int x = 0; x < w; x++) {
        int in_disc = (x - centre) * (x - centre) + dy * dy < h * h / 25;
        int noise = (x * 73u + y * 9176u + number) * (x + 2654435761u * y) >> 29;
        row[x] = ((in_disc ? 200 : 40 + y * 40 / h) + noise) * gain >> 8;
    }
}

static unsigned fill_raw(uint8_t *out, const Mode *m, uint32_t number, uint32_t ms, int gain) {
    int w = m->width, h = m->height, step = is(m, "YUYV") ? 2 : 1;
    int line = layout(m).bytesperline, full = option("FULL_RANGE") || option("JPEG_COLORSPACE");
    int tinted = option("COLOUR") && is(m, "YUYV");
    uint8_t row[w];
    memset(out, 128, layout(m).sizeimage);  /* neutral chroma */
    for (int y = 0; y < h; y++, out += line) {
        draw_row(row, y, w, h, number, ms, gain);
        if (is(m, "GREY")) memcpy(out, row, w);
        else if (is_16_bit(m))  /* hundredths of a kelvin, as from a radiometric camera */
            for (int x = 0; x < w; x++) ((uint16_t *)out)[x] = 29000 + 8 * row[x];
        else
            for (int x = 0; x < w; x++) out[x * step] = full ? row[x] : 16 + (row[x] * 219 + 127) / 255;
        if (tinted && is_scene(y, h))
            for (int x = 0; x < w; x++) out[2 * x + 1] = x % 2 ? TINT_CR : TINT_CB;
    }
    return layout(m).sizeimage;
}

/* 4:2:2 with no Huffman tables, as webcams send it. libjpeg is loaded privately, so that it
 * does not displace the copies in the program under test. */
static unsigned fill_jpeg(uint8_t *out, const Mode *m, uint32_t number, uint32_t ms, int gain) {
    static void *jpeg;
    if (!jpeg && !(jpeg = dlopen(JPEG_LIBRARY, RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND))) abort();
    struct jpeg_compress_struct c;
    struct jpeg_error_mgr errors;
    unsigned long size = layout(m).sizeimage;
    uint8_t row[m->width], pixels[m->width * 3], *line = pixels;
    c.err = FROM(jpeg, jpeg_std_error)(&errors);
    FROM(jpeg, jpeg_CreateCompress)(&c, JPEG_LIB_VERSION, sizeof c);
    FROM(jpeg, jpeg_mem_dest)(&c, &out, &size);
    c.image_width = m->width, c.image_height = m->height;
    c.input_components = 3, c.in_color_space = JCS_YCbCr;
    FROM(jpeg, jpeg_set_defaults)(&c);
    c.comp_info[0].v_samp_factor = 1;
    for (int i = 0; i < 2; i++)
        c.dc_huff_tbl_ptrs[i]->sent_table = c.ac_huff_tbl_ptrs[i]->sent_table = TRUE;
    FROM(jpeg, jpeg_start_compress)(&c, FALSE);
    __auto_type write_lines = FROM(jpeg, jpeg_write_scanlines);
    int colour = option("COLOUR");
    for (unsigned y = 0; y < m->height; y++) {
        draw_row(row, y, m->width, m->height, number, ms, gain);
        int tinted = colour && is_scene(y, m->height);
        for (unsigned x = 0; x < m->width; x++) {
            pixels[x * 3] = row[x];
            pixels[x * 3 + 1] = tinted ? TINT_CB : 128, pixels[x * 3 + 2] = tinted ? TINT_CR : 128;
        }
        write_lines(&c, &line, 1);
    }
    FROM(jpeg, jpeg_finish_compress)(&c);
    FROM(jpeg, jpeg_destroy_compress)(&c);
    if (is_nth("CORRUPT", number)) {  /* by turns, the end is lost and the start */
        if (number / (unsigned)option("CORRUPT") % 2) memset(out, 0, 64);
        else size /= 2;
    }
    return size;
}
