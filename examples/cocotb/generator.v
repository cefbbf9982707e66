// Sends a ramp of red to the right and one of green downwards. Outputs change on the rising edge of the clock.
`timescale 1ns / 1ps
module generator #(
    parameter H_SYNC = 2, H_START = 5, H_ACTIVE = 16, H_TOTAL = 24,
    parameter V_SYNC = 1, V_START = 2, V_ACTIVE = 8, V_TOTAL = 12
) (
    input lcd_pclk,
    output reg lcd_hsync_n = 1,
    output reg lcd_vsync_n = 1,
    output reg lcd_de = 0,
    output reg [5:0] lcd_r = 0,
    output reg [5:0] lcd_g = 0,
    output reg [5:0] lcd_b = 0
);
    integer column = 0, line = V_TOTAL - 1;

    wire signed [31:0] x = column - H_START;
    wire signed [31:0] y = line - V_START;
    wire shown = x >= 0 && x < H_ACTIVE && y >= 0 && y < V_ACTIVE;

    always @(posedge lcd_pclk) begin
        lcd_hsync_n <= column >= H_SYNC;
        lcd_vsync_n <= line >= V_SYNC;
        lcd_de <= shown;
        lcd_r <= shown ? 4 * x : 0;
        lcd_g <= shown ? 8 * y : 0;
        lcd_b <= shown ? 63 : 0;
        column <= (column + 1) % H_TOTAL;
        if (column == H_TOTAL - 1) line <= (line + 1) % V_TOTAL;
    end
endmodule
