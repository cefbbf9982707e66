// Drives a 320x240 panel with eight colour bars. Outputs change on the rising edge of the clock.
`timescale 1ns / 1ps
module timing_generator #(
    parameter H_SYNC = 30, H_BACK_PORCH = 38, H_ACTIVE = 320, H_TOTAL = 400,
    parameter V_SYNC = 3, V_BACK_PORCH = 15, V_ACTIVE = 240, V_TOTAL = 262
) (
    input pclk,
    output reg hsync_n = 1,
    output reg vsync_n = 1,
    output reg de = 0,
    output reg [5:0] red = 0,
    output reg [5:0] green = 0,
    output reg [5:0] blue = 0
);
    // Start two lines before VSYNC, so that a short simulation sees the whole of the first frame.
    integer clock = 0, line = V_TOTAL - 2;

    wire signed [31:0] x = clock - H_SYNC - H_BACK_PORCH;
    wire signed [31:0] y = line - V_SYNC - V_BACK_PORCH;
    wire shown = x >= 0 && x < H_ACTIVE && y >= 0 && y < V_ACTIVE;
    wire [2:0] bar = shown ? x / (H_ACTIVE / 8) : 0;
    wire [5:0] shade = y / 4;

    always @(posedge pclk) begin
        hsync_n <= clock >= H_SYNC;
        vsync_n <= line >= V_SYNC;
        de <= shown;
        red <= bar[0] ? shade : 0;
        green <= bar[1] ? shade : 0;
        blue <= bar[2] ? shade : 0;
        clock <= (clock + 1) % H_TOTAL;
        if (clock == H_TOTAL - 1) line <= (line + 1) % V_TOTAL;
    end
endmodule
