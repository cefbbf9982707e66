struct Screen : lgfx::LGFX_Device {
    Screen() {
        auto size = _panel.config();
        size.panel_width = 800;
        size.panel_height = 480;
        _panel.config(size);

        auto wires = _bus.config();
        wires.pin_hsync = 39;
        wires.freq_write = 25000000;
        wires.hsync_front_porch = 40;
        wires.hsync_pulse_width = 48;
        wires.hsync_back_porch = 88;
        wires.vsync_polarity = 1;
        wires.vsync_front_porch = 13;
        wires.vsync_pulse_width = 3;
        wires.vsync_back_porch = 32;
        wires.pclk_idle_high = true;
        _bus.config(wires);
    }
};
