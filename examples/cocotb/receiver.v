// Stores the picture that it is sent. It latches on the falling edge, after the delays of its input pads.
`timescale 1ns / 1ps
module receiver #(
    parameter WIDTH = 16, HEIGHT = 8,
    parameter CLOCK_DELAY = 6, DATA_DELAY = 2
) (
    input pclk,
    input vsync_n,
    input de,
    input [17:0] rgb
);
    reg [17:0] frame [0:WIDTH * HEIGHT - 1];

    reg strobe;
    reg [19:0] pads;
    integer address;

    always @(pclk) strobe <= #CLOCK_DELAY pclk;
    always @(vsync_n, de, rgb) pads <= #DATA_DELAY {vsync_n, de, rgb};

    always @(negedge strobe) begin
        if (pads[18]) frame[address] <= pads[17:0];
        address <= pads[19] ? address + pads[18] : 0;
    end
endmodule
