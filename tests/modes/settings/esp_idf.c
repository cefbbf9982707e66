#include "esp_lcd_panel_rgb.h"
#include "sdkconfig.h"

#define MEGA(n) ((n) * 1000 * 1000)
#define BIG_GLASS 1

#if BIG_GLASS
#define LCD_WIDTH 800
#else
#define LCD_WIDTH 480
#endif

static const int lcd_height = 480;

void start_display(void)
{
    ESP_LOGI(TAG, "was .h_res = 320 }");
    esp_lcd_rgb_panel_config_t config = {
        .data_gpio_nums = { 1, 2, 3 },
        .timings = {
            .pclk_hz = MEGA(25),
            .h_res = LCD_WIDTH,
            .v_res = lcd_height,
            // .hsync_pulse_width = 4,
            .hsync_pulse_width = 48, .hsync_back_porch = 88, .hsync_front_porch = 40,
            .vsync_pulse_width = 3, /* lines */
            .vsync_back_porch = 0x20,
            .flags = { .vsync_idle_low = true },
        },
#if CONFIG_DOUBLE_BUFFER
        .num_fbs = 2,
#endif
        .flags.fb_in_psram = true,
    };
    config.timings.vsync_front_porch = 13;
}
