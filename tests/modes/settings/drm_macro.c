static const struct drm_display_mode modes[] = {
	{ DRM_MODE("800x480", DRM_MODE_TYPE_DRIVER, 25000, 800, 840,
		   888, 976, 0, 480, 493, 496, 528, 0,
		   DRM_MODE_FLAG_NHSYNC | DRM_MODE_FLAG_NVSYNC) },
};
