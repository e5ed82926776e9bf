# The CPU starts here. The stack is at the top of LiteX's 8 kB of SRAM.
    .globl _start
_start:
    li sp, 0x01002000
    call main
stop:
    j stop
