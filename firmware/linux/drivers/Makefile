# SPDX-License-Identifier: GPL-2.0
# The order makes VGA fb0 and the LCD fb1.
obj-$(CONFIG_MA_RIVER) += framebuffer.o vga.o vga-console.o lcd.o ps2.o touch.o panel.o
