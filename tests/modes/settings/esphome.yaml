substitutions:
  lines: "480"
wifi:
  password: !secret wifi_password
image:
  - file: logo.png
    width: 64
display:
  - platform: ili9xxx
    dimensions: 320x240
  - platform: st7701s
    dimensions:
      width: 800
      height: ${lines}
    pclk_frequency: 25MHz
    pclk_inverted: false
    hsync_pin:
      number: 39
    hsync_pulse_width: 48
    hsync_back_porch: 88  # was 8
    hsync_front_porch: 40
    vsync_pulse_width: 3
    vsync_back_porch: 32
    vsync_front_porch: 13
    lambda: |-
      it.print(0, 0, id(font), "width: 5");
