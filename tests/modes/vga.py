"""The VGA mode, as values and as text."""

from dotclock import Mode

# VESA DMT, 640x480 at 60 Hz, with its borders counted as porches.
VGA = Mode(
    clock_hz=25_175_000,
    h_sync=96,
    h_back_porch=48,
    h_active=640,
    h_front_porch=16,
    v_sync=2,
    v_back_porch=33,
    v_active=480,
    v_front_porch=10,
    hsync_active="low",
    vsync_active="low",
)
VGA_NUMBERS = "25.175 640 656 752 800 480 490 492 525"
VGA_NODE = """\
panel-timing {
    clock-frequency = <25175000>;
    hactive = <640>;
    vactive = <480>;
    hfront-porch = <16>;
    hback-porch = <48>;
    hsync-len = <96>;
    vfront-porch = <10>;
    vback-porch = <33>;
    vsync-len = <2>;
    hsync-active = <0>;
    vsync-active = <0>;
};
"""
VGA_PROPERTIES = VGA_NODE.removeprefix("panel-timing {").removesuffix("};\n")
OTHER_PROPERTIES = VGA_PROPERTIES.replace("<96>", "<30>")
