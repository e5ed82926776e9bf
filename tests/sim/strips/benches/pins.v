module pins(input single, input [0:0] narrow, input [4:1] falling, input [0:2] rising);
endmodule
