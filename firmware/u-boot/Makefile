# SPDX-License-Identifier: GPL-2.0+
# Takes the place of board/imgtec/xilfpga/Makefile.
obj-y := xilfpga.o keyboard.o menu.o vga.o
