// Only pins, for a test to drive and to watch.
`timescale 1ns / 1ps
module pins #(parameter H_SYNC = 3) (
    input lcd_pclk, lcd_hs, lcd_vs, lcd_de,
    input [7:0] lcd_r, lcd_g,
    input [5:0] lcd_b,
    input other_clock,
    input [17:0] word
);
    inner core (lcd_pclk);

    reg [7:0] latched;
    always @(negedge lcd_pclk) latched <= lcd_r;
endmodule

module inner (input tick);
endmodule

// Its inputs and its outputs are named alike.
module bridge (input in_pclk, in_de, output out_pclk, out_de);
    assign {out_pclk, out_de} = {in_pclk, in_de};
endmodule
