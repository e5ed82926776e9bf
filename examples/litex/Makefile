# Needs Pixelwire's environment on PATH, with `pip install litex migen pythondata-cpu-picorv32`,
# and Debian's iverilog and gcc-riscv64-unknown-elf.

CROSS ?= riscv64-unknown-elf-

.PHONY: sim
sim: out/soc.v
	cd out && iverilog -o bench -s bench ../bench.v soc.v leds.v -c cpu.txt && vvp bench
	python show.py

out/soc.v: soc.py out/main.bin
	python soc.py

out/main.bin: start.S main.c out/leds.v
	$(CROSS)gcc -march=rv32i -mabi=ilp32 -O2 -Wall -ffreestanding -nostdlib -fno-reorder-functions \
		-Wl,-Ttext=0 -DLEDS_BASE=0x90000000u -o out/main.elf start.S main.c
	$(CROSS)objcopy -O binary out/main.elf $@

# This writes out/leds.h too.
out/leds.v:
	pixelwire verilog --wishbone --clock 12MHz --chains 2 --leds 4 --name leds -o $@
