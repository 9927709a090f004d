/* The paper's baseline in plain C, to show that `direct` is not slower than it need be.
 * One pass over an 8-bit image for every threshold, with four neighbours. */

#include <stdint.h>

static inline void add_pair(int lo, int hi, int t, int64_t *count, int64_t *sum)
{
    if (hi > t) {
        *count += 1;
        *sum += hi - t < t - lo ? hi - t : t - lo;
    }
}

/* Fills `counts` and `sums` for the thresholds from `lowest` up to, but not including, `highest`. */
void scan(const uint8_t *image, int height, int width, int lowest, int highest,
          int64_t *counts, int64_t *sums)
{
    for (int t = lowest; t < highest; t++) {
        int64_t count = 0, sum = 0;
        for (int y = 0; y < height; y++) {
            const uint8_t *row = image + (int64_t)y * width;
            for (int x = 0; x < width; x++) {
                int grey = row[x];
                if (grey > t)
                    continue;
                if (x > 0)
                    add_pair(grey, row[x - 1], t, &count, &sum);
                if (x + 1 < width)
                    add_pair(grey, row[x + 1], t, &count, &sum);
                if (y > 0)
                    add_pair(grey, row[x - width], t, &count, &sum);
                if (y + 1 < height)
                    add_pair(grey, row[x + width], t, &count, &sum);
            }
        }
        counts[t] = count;
        sums[t] = sum;
    }
}
