// Plays bus.mem at 6.25 MHz, and dumps the wires. Put your receiver beside the player.
//
//     dotclock synth --panel TCG057QVLBA-G20 --out bus.mem
//     iverilog -o bench bench.v player.v && vvp bench
//     dotclock check bus.vcd --panel TCG057QVLBA-G20
`timescale 1ns / 1ps
module bench;
    reg pclk = 0;
    wire de, vsync, hsync, done;
    wire [7:0] red, green, blue;

    player player (pclk, de, vsync, hsync, red, green, blue, done);

    always #80 pclk = !pclk;

    initial begin
        $dumpfile("bus.vcd");
        $dumpvars(1, bench);
        wait (done) $finish;
    end
endmodule
