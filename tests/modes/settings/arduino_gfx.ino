#include <Arduino_GFX_Library.h>

#define LINES 480
const int32_t PIXEL_CLOCK = 25'000'000;

Arduino_ESP32RGBPanel bus(
    40, 41, 39, pin(4, 2),
    45, 48, 47, 21, 14, 5, 6, 7, 15, 16, 4, 8, 3, 46, 9, 1,
    0 /* idles low */, 40, 48, (80 + 8),
    1, 13, 3, 32,
    1, PIXEL_CLOCK, false, 1);
Arduino_GFX *gfx = new Arduino_RGB_Display(
    760, LINES, &bus, 0, true, NULL, GFX_NOT_DEFINED, NULL, 0, 30, 0, 10, 0);
