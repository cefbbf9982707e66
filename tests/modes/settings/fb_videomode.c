static struct fb_videomode modes[] = {
	[0] = {
		.name = "glass",
		.xres = 800, .yres = 480,
		.pixclock = KHZ2PICOS(25000),
		.left_margin = 88, .right_margin = 40,
		.upper_margin = 32, .lower_margin = 13,
		.hsync_len = 48, .vsync_len = 3,
		.sync = FB_SYNC_VERT_HIGH_ACT,
		.vmode = FB_VMODE_NONINTERLACED,
	},
};
