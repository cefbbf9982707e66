// Plays a file that `dotclock synth --out bus.mem` has written, one word a clock, and then raises `done`.
// The wires change as the clock rises. For a panel that latches on the rising edge, invert the clock.
`timescale 1ns / 1ps
module player #(
    parameter FILE = "bus.mem",
    parameter MOST_WORDS = 1 << 20
) (
    input pclk,
    output de, vsync, hsync,
    output [7:0] red, green, blue,
    output reg done = 0
);
    reg [26:0] words [0:MOST_WORDS - 1];
    reg [26:0] word;
    integer next = 0;

    assign {de, vsync, hsync, red, green, blue} = word;

    initial begin
        $readmemh(FILE, words);
        word = words[0];
    end

    // The words after the end of the file stay unknown.
    always @(posedge pclk) begin
        if (^words[next] === 1'bx) done <= 1;
        else word <= words[next];
        next <= next + 1;
    end
endmodule
