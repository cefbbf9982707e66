static const struct display_timing glass_timing = {
	.pixelclock = { 20000000, 25000000, 40000000 },
	.hactive = { 800, 800, 800 },
	.hfront_porch = { .min = 2, .typ = 40, .max = 200 },
	.hback_porch = { 100, 88, 20 },
	.hsync_len.typ = 48,
	.vactive = { 480, 480, 480 },
	.vfront_porch = { 13, 13, 13, },
	.vback_porch = { 32, 32, 32 },
	.vsync_len = { 1, 3, 20 },
	.flags = DISPLAY_FLAGS_VSYNC_HIGH | DISPLAY_FLAGS_DE_LOW |
		 DISPLAY_FLAGS_PIXDATA_NEGEDGE | DISPLAY_FLAGS_SYNC_NEGEDGE,
};
