#ifndef GLASS_H
#define GLASS_H

#define GLASS_800_480_TIMING()          \
    {                                   \
        .pclk_hz = 12.5 * 2 * 1000000,  \
        .h_res = 800,                   \
        .v_res = 480,                   \
        .hsync_pulse_width = 48,        \
        .hsync_back_porch = 88,         \
        .hsync_front_porch = 40,        \
        .vsync_pulse_width = 3,         \
        .vsync_back_porch = 32,         \
        .vsync_front_porch = 13,        \
        .flags.pclk_active_neg = 1,     \
    }

#endif
