static const struct drm_display_mode glass_mode = {
	.clock = 25000,
	.hdisplay = 800,
	.hsync_start = 800 + 40,
	.hsync_end = 800 + 40 + 48,
	.htotal = 800 + 40 + 48 + 88,
	.vdisplay = 480,
	.vsync_start = 480 + 13,
	.vsync_end = 480 + 13 + 3,
	.vtotal = 480 + 13 + 3 + 32,
	.flags = DRM_MODE_FLAG_NVSYNC |
		 DRM_MODE_FLAG_PHSYNC,
};

static const struct panel_desc glass = {
	.modes = &glass_mode,
	.num_modes = 1,
	.size = { .width = 154, .height = 86 },
	.bus_flags = DRM_BUS_FLAG_DE_HIGH | DRM_BUS_FLAG_PIXDATA_DRIVE_NEGEDGE,
};
