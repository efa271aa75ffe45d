#include "node/rehearsal/report/heat_map.h"

#include <png.h>
#include <sodium.h>
#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/level.h"

enum { SHADES = 64, RGB = 3 };

/* Lightness rises evenly along it, so it reads in grey and to colour-blind eyes too. */
static const uint8_t RAMP[][RGB] = {{10, 12, 24},  {36, 30, 88},   {104, 38, 122},
                                    {188, 62, 96}, {244, 140, 62}, {255, 246, 190}};

static void fill_palette(uint8_t palette[SHADES][RGB])
{
    size_t segments = COUNT_OF(RAMP) - 1;
    for (size_t shade = 0; shade < SHADES; shade++) {
        double place = (double)(shade * segments) / (SHADES - 1);
        size_t below = min_size((size_t)place, segments - 1);
        for (size_t i = 0; i < RGB; i++) {
            double rise = RAMP[below + 1][i] - RAMP[below][i];
            palette[shade][i] = (uint8_t)(RAMP[below][i] + rise * (place - (double)below));
        }
    }
}

static void write_image(FILE *out, const uint8_t *shades, size_t width, size_t height, Box box)
{
    uint8_t palette[SHADES][RGB];
    fill_palette(palette);
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)width,
                       .height = (png_uint_32)height,
                       .format = PNG_FORMAT_RGB_COLORMAP,
                       .flags = PNG_IMAGE_FLAG_FAST,
                       .colormap_entries = SHADES};
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    uint8_t *png = allocate(size, 1);
    if (png_image_write_to_memory(&image, png, &size, 0, shades, 0, palette)) {
        size_t text_size = sodium_base64_encoded_len(size, sodium_base64_VARIANT_ORIGINAL);
        char *text = allocate(text_size, 1);
        fprintf(out,
                "<image x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" "
                "preserveAspectRatio=\"none\" href=\"data:image/png;base64,%s\"/>\n",
                box.x, box.y, box.width, box.height,
                sodium_bin2base64(text, text_size, png, size, sodium_base64_VARIANT_ORIGINAL));
        free(text);
    }
    free(png);
}

void heat_map_draw(FILE *out, HeatMap map, Box box)
{
    size_t width = map.timeline->columns;
    if (width == 0) {
        return;
    }
    uint8_t *shades = allocate(width, map.count);
    for (size_t row = 0; row < map.count; row++) {
        for (size_t column = 0; column < width; column++) {
            double value = timeline_at(map.timeline, column, map.first + map.count - 1 - row);
            value = map.is_power ? power_to_db(value) : value;
            shades[row * width + column] =
                (uint8_t)clamp(SHADES * (value - map.low) / (map.high - map.low), 0, SHADES - 1);
        }
    }
    write_image(out, shades, width, map.count, box);
    free(shades);
}

void heat_map_draw_scale(FILE *out, Box box)
{
    uint8_t shades[SHADES];
    for (size_t shade = 0; shade < SHADES; shade++) {
        shades[shade] = (uint8_t)shade;
    }
    write_image(out, shades, SHADES, 1, box);
}
