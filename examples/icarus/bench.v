// Runs the generator at 6.25 MHz for a little more than a frame, and dumps the panel's wires.
`timescale 1ns / 1ps
module bench;
    reg pclk = 0;
    wire hsync_n, vsync_n, de;
    wire [5:0] red, green, blue;

    timing_generator generator (pclk, hsync_n, vsync_n, de, red, green, blue);

    always #80 pclk = !pclk;

    initial begin
        $dumpfile("bus.vcd");
        $dumpvars(1, bench);
        #17_300_000 $finish;
    end
endmodule
